"""From results to figures, tables, words, scripts and replication packages."""
