"""Building blocks for the pages of every app."""
