"""Find the dates of a table, and turn them into periods."""
