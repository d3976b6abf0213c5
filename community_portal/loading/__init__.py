"""A new community from the setup file and readings that `community-portal compare` takes."""
