"""A reader for each way in which series are laid out."""
