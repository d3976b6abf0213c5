"""Arrays in, each member's cost out. No database, no files.

Start at `setup.Setup` (a community), `questions.ENERGY` (the catalogue),
`allocate.allocate_month` (bills) and `comparison` (every method, month by month).
"""
