"""Checks on a selection: its residuals, its close calls, and how it fares in resamples."""
