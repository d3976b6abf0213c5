"""The steps from a day's figures to money, in plain words."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from django.utils.formats import date_format
from django.utils.translation import gettext as _

from allocation.community.formatting import money, number, percent, unit_price
from allocation.comparison.days import DayLine, MemberDay
from allocation.engine.charges import Basis

_DIVIDED_BY_MONTH = (Basis.TIME, Basis.SHARED_PEAK, Basis.OWN_PEAK)


@dataclass(frozen=True)
class Step:
    title: str
    text: str
    amount: Decimal
    # The day that decides this step, if it is another one.
    other_day: date | None = None


def steps(day: MemberDay, currency: str) -> list[Step]:
    """Their amounts add up to the day's total."""
    listed = [
        Step(
            line.label,
            explain(line, day.day, currency),
            line.amount,
            line.peak_day if line.peak_day != day.day else None,
        )
        for line in day.lines
    ]
    if day.has_own_supplier:
        text = _(
            "The steps above count only energy shared within the community. The rest of what you "
            "drew or fed in is settled with your own supplier, here at the grid's prices."
        )
        listed.append(Step(_("With your own supplier"), text, day.with_supplier))
    return listed


def explain(line: DayLine, day: date, currency: str) -> str:
    text = _sentence(line, day) % _figures(line, currency)
    if line.basis in _DIVIDED_BY_MONTH and line.pot is not None:
        return f"{text} {_share_of_month(line, currency)}"
    return text


def _sentence(line: DayLine, day: date) -> str:
    match line.basis:
        case Basis.ENERGY:
            return _(
                "%(kwh)s kWh at %(price)s. That price is known once the month is over: this part "
                "of the costs, divided by everyone's kWh of this kind."
            )
        case Basis.MOMENT if line.kwh is None:
            return _("This is worked out moment by moment, and you get the part that you own.")
        case Basis.MOMENT if not line.exact:
            return _("%(kwh)s kWh, free of charge.")
        case Basis.MOMENT:
            return _("%(kwh)s kWh, each at the price of its moment: %(price)s on average.")
        case Basis.SHARED_PEAK if line.exact or line.peak_day == day:
            return _(
                "Only the community's busiest time in the month counts, and this day had a part "
                "in it. You used %(kwh)s kWh then."
            )
        case Basis.SHARED_PEAK:
            return _(
                "Only the community's busiest time in the month counts, so this day adds nothing. "
                "The busiest moment was on %(peak_day)s."
            )
        case Basis.FLOW_PEAK if line.exact:
            return _(
                "Only the flow at the lines' busiest times in the month counts, and this day had "
                "a part in it. For the whole month, your part comes to %(month_amount)s."
            )
        case Basis.FLOW_PEAK:
            return _(
                "Only the flow at the lines' busiest times in the month counts, so this day adds "
                "nothing. For the whole month, your part comes to %(month_amount)s."
            )
        case Basis.LOSSES:
            return _(
                "Location prices include the cost of the losses, which is not billed here. You "
                "get it back by your part in each moment's flow."
            )
        case Basis.OWN_PEAK if line.peak_day == day:
            return _(
                "Your highest reading of the month, %(month_kwh)s kWh, came on this day. It sets "
                "your share."
            )
        case Basis.OWN_PEAK:
            return _(
                "Your highest reading on this day was %(kwh)s kWh. Only the month's highest "
                "counts, %(month_kwh)s kWh on %(peak_day)s, so this day adds nothing."
            )
    return _("This is divided by the month, and spread here evenly over your days.")


def _share_of_month(line: DayLine, currency: str) -> str:
    """Says who pays and who is credited, so that nobody has to multiply minuses."""
    share, pot = line.share or 0, line.pot or 0
    if share >= 0 and pot >= 0:
        text = _("Your share for the whole month is %(share)s of %(pot)s, or %(amount)s.")
    elif share >= 0:
        text = _("For the whole month you are credited %(share)s of %(pot)s, or %(amount)s.")
    elif pot < 0:
        text = _(
            "For the whole month you pay %(amount)s, though all members together are credited "
            "%(pot)s."
        )
    else:
        text = _(
            "For the whole month you are credited %(amount)s, though all members together pay "
            "%(pot)s."
        )
    return text % {
        "share": percent(share, 4),
        "pot": money(abs(pot), currency),
        "amount": money(abs(line.month_amount), currency),
    }


def _figures(line: DayLine, currency: str) -> dict[str, str]:
    # A credit's sign shows in its amount; the price stays the one that people know.
    price = line.exact / line.kwh * (-1 if line.is_payout else 1) if line.kwh else 0
    return {
        "kwh": number(line.kwh, 2),
        "month_kwh": number(line.month_kwh, 2),
        "price": unit_price(round(price, 4), currency),
        "month_amount": money(line.month_amount, currency),
        "peak_day": date_format(line.peak_day) if line.peak_day else "",
    }
