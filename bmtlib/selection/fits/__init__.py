"""The final regressions, and their standard errors."""
