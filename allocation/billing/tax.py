"""The arithmetic of tax. Prices and costs are before tax, and so is all that methods divide."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import ROUND_HALF_UP, Decimal


@dataclass(frozen=True, kw_only=True)
class Rates:
    """A month's tax: its name, any words that the law wants beside it, and its two rates."""

    name: str
    note: str
    percent: Decimal
    payout_percent: Decimal

    def percent_on(self, *, is_payout: bool) -> Decimal:
        return self.payout_percent if is_payout else self.percent


@dataclass(frozen=True, kw_only=True)
class Tax:
    """The tax on the charges, or on the payouts, at one rate. 0 percent is no tax."""

    is_payout: bool
    percent: Decimal
    net: Decimal
    amount: Decimal


def taxes_on(charges: Decimal, payouts: Decimal, rates: Rates, digits: int) -> tuple[Tax, ...]:
    """A bill's charges and payouts are each summed and taxed apart, so that netting loses no tax.

    Each tax is net * percent / 100, rounded once to the currency's digits, halves away from zero.
    """
    taxes = []
    for is_payout, net in [(False, charges), (True, payouts)]:
        if net:
            percent = rates.percent_on(is_payout=is_payout)
            amount = (net * percent / 100).quantize(Decimal(1).scaleb(-digits), ROUND_HALF_UP)
            # The plus drops the sign of a negative zero.
            taxes.append(Tax(is_payout=is_payout, percent=percent, net=net, amount=+amount))
    return tuple(taxes)


def tax_differences(before: Sequence[Tax], after: Sequence[Tax]) -> tuple[Tax, ...]:
    """The difference of the taxes, not the tax on the difference, which could be a cent off."""
    nets: dict[tuple[bool, Decimal], Decimal] = defaultdict(Decimal)
    amounts: dict[tuple[bool, Decimal], Decimal] = defaultdict(Decimal)
    for sign, taxes in [(1, after), (-1, before)]:
        for tax in taxes:
            nets[tax.is_payout, tax.percent] += sign * tax.net
            amounts[tax.is_payout, tax.percent] += sign * tax.amount
    return tuple(
        Tax(is_payout=key[0], percent=key[1], net=nets[key], amount=amounts[key])
        for key in sorted(nets)
        if nets[key] or amounts[key]
    )
