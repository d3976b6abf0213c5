"""From meter files to each member's bill."""
