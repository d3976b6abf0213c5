"""Arrays in, each member's cost out. No database, no files."""
