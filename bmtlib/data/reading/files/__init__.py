"""From bytes to a grid of cells, whatever the format."""
