from decimal import Decimal

import pytest

from allocation.billing.bills import Line
from allocation.billing.wording import calculation_in_words


@pytest.mark.parametrize(
    ("figures", "words"),
    [
        ({"quantity": "2", "unit_price": "0.28"}, "2.000 kWh × €0.28"),
        ({"quantity": "2", "unit_price": "-0.07"}, "2.000 kWh × €0.07, credited"),
        ({"share": "0.019", "pot": "73.57"}, "1.9% of €73.57"),
        ({"share": "0.019", "pot": "-73.57"}, "1.9% of a credit of €73.57"),
        (
            {"share": "-0.019", "pot": "-73.57"},
            "A charge for you, though all members together are credited €73.57",
        ),
        (
            {"share": "-0.019", "pot": "73.57"},
            "A credit for you, though all members together pay €73.57",
        ),
        ({}, ""),
    ],
)
def test_a_line_says_who_gains_without_a_minus(figures, words):
    line = Line(
        question="energy",
        code="any",
        label="Any",
        amount=Decimal(1),
        is_payout=False,
        tax_percent=Decimal(0),
        unit="kWh",
        **{name: Decimal(value) for name, value in figures.items()},
    )
    assert calculation_in_words(line, "EUR") == words
