"""A module for each further question, with its figures, tables and sentences."""
