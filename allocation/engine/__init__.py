"""Arrays in, each member's cost out. No database, no files.

A bill takes these steps, each in the module of that name:

    setup, series   a community and its readings
    window          one month of both as arrays, members by slots
    drivers         the totals, peaks and pots that methods divide by
    charges         what a method makes of them: one unrounded amount per member and line
    allocate        the charges, rounded so that they add up

`comparison` takes the same steps for every method and month. `questions` lists the methods and
indicators, which are in `pool_methods`, `market_methods`, `indicators` and `network`.
"""

# Raise it whenever the same inputs give another amount or score, in a what-if too. Finished
# comparisons are then out of date. tests/engine/test_version.py fails until it is raised.
VERSION = 1
