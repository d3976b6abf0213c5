"""A synthetic community to try the portal on."""
