"""The Table with its formats, and the tables of selections."""
