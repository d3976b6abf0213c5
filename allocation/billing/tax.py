"""Tax on a bill. Prices and costs are before tax, and so is everything that methods divide."""

import hashlib
import json
from collections.abc import Mapping, Sequence
from decimal import ROUND_HALF_UP, Decimal
from typing import Any

from allocation.billing.models import TaxRate
from allocation.periods import Month

Json = dict[str, Any]


def rate_for(month: Month, earliest_first: Sequence[TaxRate]) -> TaxRate:
    """The one in force on the month's last day, when its supply is complete; else no tax."""
    begun = [x for x in earliest_first if x.start is None or x.start < (month + 1).first_day]
    return begun[-1] if begun else TaxRate(percent=Decimal(0), payout_percent=Decimal(0))


def taxes_on(lines: Sequence[Json], rate: TaxRate) -> list[Json]:
    """Charges and payouts are each summed and taxed apart, so that netting loses no tax.

    Each tax is rounded once to the minor unit, halves away from zero.
    """
    taxes = []
    for is_payout, percent in [(False, rate.percent), (True, rate.payout_percent)]:
        if net_minor := sum(x["amount_minor"] for x in lines if x["is_payout"] == is_payout):
            tax_minor = (net_minor * percent / 100).to_integral_value(ROUND_HALF_UP)
            taxes.append(
                {
                    "is_payout": is_payout,
                    "percent": percent_text(percent),
                    "net_minor": net_minor,
                    "tax_minor": int(tax_minor),
                }
            )
    return taxes


def percent_text(percent: Decimal) -> str:
    return f"{percent.normalize():f}"


def amounts_digest(taxes_by_member: Mapping[str, list[Json]]) -> str:
    """Differs between two calculations exactly when somebody needs a correction."""
    amounts = {member: taxes for member, taxes in taxes_by_member.items() if taxes}
    return hashlib.sha256(json.dumps(amounts, sort_keys=True).encode()).hexdigest()
