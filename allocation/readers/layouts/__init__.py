"""Working out, from its titles and first rows, what a table of no known format holds."""
