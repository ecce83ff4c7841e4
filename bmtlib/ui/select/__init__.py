"""The tabs of the Select page."""
