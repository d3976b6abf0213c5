"""Where we depart from Django's own formats for a language."""
