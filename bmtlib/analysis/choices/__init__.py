"""Each choice, declared once; what goes with what; and the saved form."""
