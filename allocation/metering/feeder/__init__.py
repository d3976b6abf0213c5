"""The community's own lines, and where on them each meter sits."""
