"""The grid, and what one cell can be: a number, a date, a mark for nothing, or text."""
