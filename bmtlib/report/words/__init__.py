"""Sentences made from results, the methods paragraph and the references."""
