"""Bring datasets to one frequency and put them side by side."""
