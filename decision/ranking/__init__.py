"""Indicators and ballots in, a ranking out. No database.

A count takes these steps, each in the module of that name:

    record_file   the published JSON, as a `record`
    ballots       ticks or `ahp` answers as weights, and voters who agree as groups
    scoring       each group's score for each method
    count         the groups' scores as one ranking
    firmness      whether other ballots, or fewer methods, would change the winner
    statements    the result in words
    display       scores with enough decimals
"""
