"""Long work in the background, and the memory that it leaves."""
