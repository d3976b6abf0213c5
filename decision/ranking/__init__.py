"""Indicators and ballots in, a ranking out. No database.

    record_file   reads the published JSON
    record        what a count needs; ballots as weights, and voters who agree as groups
    ahp           weights from answers about pairs
    scoring       each group's score for each method, by TOPSIS or AHP
    count         the groups' scores as one ranking
    sensitivity   whether other ballots, or fewer methods, would change the winner
    wording       the result in words

docs/methods.md lists the sources in full.
"""
