"""Lays out the lessons and the examples."""
