"""Text tables, and the kinds of table that commands take."""
