"""The two stories of the Examples page."""
