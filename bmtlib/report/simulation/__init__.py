"""Figures, tables and sentences for Monte Carlo results."""
