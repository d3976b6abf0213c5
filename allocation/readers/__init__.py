"""A file in, interval series out. No database."""
