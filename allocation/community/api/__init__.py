"""The API for set-up, and the base for every other app's."""
