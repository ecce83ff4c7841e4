"""The sidebar and the first question, in which a visitor edits the analysis."""
