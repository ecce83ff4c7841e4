"""Where a table lies in the grid, and what its columns are called."""
