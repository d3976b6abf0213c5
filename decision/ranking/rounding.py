"""Figures of a vote by shares, rounded so that they cannot be added up from people's shares."""

import math
from dataclasses import replace
from fractions import Fraction

from decision.ranking.count import count
from decision.ranking.record import Group, Record
from decision.ranking.scoring import fractions

_COARSEST_PERCENT = Fraction(5)
_STEPS_PERCENT = (_COARSEST_PERCENT, *(Fraction(1, 10**places) for places in range(10)))


def rounded_groups(record: Record) -> list[Group]:
    """Sizes in per cent, rounded as coarsely as leaves the ranking and its ties as they are."""
    if not record.groups:
        return []
    exact = _order(record)
    percents = (100 * fractions([group.voters for group in record.groups])).tolist()
    for step in _STEPS_PERCENT:
        groups = [
            replace(group, voters=float(max(round(percent / step), 1) * step))
            for group, percent in zip(record.groups, percents, strict=True)
        ]
        if _order(replace(record, groups=groups)) == exact:
            break
    return groups


def rounded_turnout(turnout: Fraction, quorum: Fraction) -> Fraction:
    """Rounded down, but never from above the quorum to below it.

    >>> rounded_turnout(Fraction(34, 100), quorum=Fraction(1, 3))
    Fraction(1, 3)
    """
    step = _COARSEST_PERCENT / 100
    rounded = math.floor(turnout / step) * step
    return max(rounded, quorum) if turnout >= quorum else rounded


def _order(record: Record) -> tuple[object, ...]:
    result = count(record)
    return result["ranking"], result["tie_breaks"], result["decided_by"], result["outcome"]
