"""Building blocks with no domain in them: formatting, forms, mail, PDF, spreadsheets, charts."""
