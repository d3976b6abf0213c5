"""A community's own lines: their power flow, and what follows from where a meter sits."""
