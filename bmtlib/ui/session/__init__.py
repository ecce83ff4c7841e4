"""One visitor's data, analysis and Undo history."""
