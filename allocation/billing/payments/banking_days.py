"""The days on which euros move between banks: those on which the ECB's TARGET system is open."""

from datetime import date, timedelta

from dateutil.easter import easter

_CLOSED_EVERY_YEAR = {(1, 1), (5, 1), (12, 25), (12, 26)}
# Good Friday and Easter Monday, in days after Easter Sunday.
_CLOSED_AROUND_EASTER = (-2, 1)


def is_banking_day(day: date) -> bool:
    return (
        day.weekday() < 5
        and (day.month, day.day) not in _CLOSED_EVERY_YEAR
        and (day - easter(day.year)).days not in _CLOSED_AROUND_EASTER
    )


def banking_day_from(day: date) -> date:
    """The day itself, or the next on which banks settle."""
    while not is_banking_day(day):
        day += timedelta(1)
    return day


def banking_days_after(day: date, count: int) -> date:
    """A file handed in on a closed day reaches the bank on the next open one; count from there."""
    day = banking_day_from(day)
    for _step in range(count):
        day = banking_day_from(day + timedelta(1))
    return day
