"""What the columns hold: amounts, categories and codes for a missing value."""
