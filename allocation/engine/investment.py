"""An investment as equal yearly amounts."""

from datetime import date, timedelta

from allocation.engine.setup import Number
from allocation.periods import DateRange


def annuity(amount: Number, lifetime_years: float, interest_percent: Number) -> float:
    """The yearly payment that repays the amount, with interest, over its lifetime.

    >>> round(annuity(1000, 2, 10), 2)
    576.19
    """
    rate = float(interest_percent) / 100
    if not rate:
        return float(amount) / lifetime_years
    return float(amount) * rate / (1 - (1 + rate) ** -lifetime_years)


def lifetime(start: date, lifetime_years: int) -> DateRange:
    """Up to the anniversary, which for 29 February may be 1 March."""
    first_of_month = date(start.year + lifetime_years, start.month, 1)
    return DateRange(start, first_of_month + timedelta(days=start.day - 1))
