from datetime import date
from decimal import Decimal

import pytest

from allocation.comparison.results.days import DayLine, explain
from allocation.engine.core.charges import Basis


@pytest.mark.parametrize("basis", [Basis.TIME, Basis.SHARED_PEAK, Basis.OWN_PEAK])
@pytest.mark.parametrize(
    ("share", "pot", "ending"),
    [
        (0.02, 50, "is 2% of €50.00, or €1.00."),
        (1 / 600, 10_000, "is 0.1667% of €10,000.00, or €16.67."),
        (0.02, -50, "you are credited 2% of €50.00, or €1.00."),
        (-0.02, -50, "you pay €1.00, though all members together are credited €50.00."),
        (-0.02, 50, "you are credited €1.00, though all members together pay €50.00."),
    ],
)
def test_a_share_of_the_month_is_told_without_minuses(basis, share, pot, ending):
    day = date(2026, 3, 2)
    line = DayLine("x", "X", basis, False, Decimal(0), 0, 1, share * pot, 2, pot, share, day)
    assert explain(line, day, "EUR").endswith(ending)
