"""From bytes to a Dataset. `reader` takes the steps in order: files, cells, tables, dates, shapes and series."""
