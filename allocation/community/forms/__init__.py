"""The forms of the set-up pages. They parse; the use cases decide."""
