"""What pages are made of: text, widgets, figures and tables."""
