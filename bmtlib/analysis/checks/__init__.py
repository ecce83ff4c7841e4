"""Warnings with their remedies, and the checks on how far to trust a selection."""
