"""Well logs in LAS files."""
