"""The lessons' pictures, and the lines on what to notice in them."""
