"""One real day of a member's readings, taken through a compared method by the engine.

A day is worked out once for all members and methods, and cached. Only one member's row of it
leaves this module.
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta
from decimal import Decimal

import numpy as np
from django.utils.formats import date_format
from django.utils.translation import gettext as _

from allocation.community.models import Member
from allocation.comparison.fingerprints import cached_for_month
from allocation.comparison.inputs import load_estimated_window, load_setup
from allocation.comparison.models import Comparison
from allocation.comparison.questions import PLUGINS
from allocation.comparison.results.everyone import FEWEST_MEMBERS
from allocation.engine.core.allocate import DayCharge, allocate, day_charges, with_supplier_on
from allocation.engine.core.arrays import Floats
from allocation.engine.core.charges import NOISE, Basis
from allocation.engine.core.drivers import Drivers
from allocation.engine.core.reasons import NotComputableError
from allocation.engine.core.rounding import round_to_total, to_minor
from allocation.engine.core.setup import Setup, Subscription
from allocation.engine.core.slots import overlap
from allocation.engine.questions import QUESTIONS
from allocation.errors import InputError
from allocation.periods import Month, midnight_s
from allocation.toolkit.formatting import money, number, percent, unit_price

_MID_MONTH = 15


@dataclass(frozen=True)
class DayLine:
    """A line of the member's month, and what the day adds to it."""

    code: str
    label: str
    basis: Basis
    is_payout: bool
    amount: Decimal
    exact: float
    kwh: float | None
    month_amount: float
    month_kwh: float | None
    pot: float | None
    share: float | None
    peak_day: date | None


@dataclass(frozen=True)
class MemberDay:
    day: date
    times: list[str]
    import_kw: list[float]
    export_kw: list[float]
    supply_kw: list[float] | None
    supply_has_homes: bool
    is_about_supply: bool
    import_kwh: float
    export_kwh: float
    has_own_supplier: bool
    has_estimates: bool
    lines: list[DayLine]
    with_supplier: Decimal
    total: Decimal
    month_total: Decimal


@dataclass(frozen=True, eq=False)
class _CommunityDay:
    members: tuple[str, ...]
    present: list[bool]
    starts_s: list[int]
    hours: Floats
    import_kwh: Floats
    export_kwh: Floats
    supply_kwh: Floats | None
    supply_has_homes: bool
    estimated: frozenset[str | None]
    has_own_supplier: bool
    with_supplier: Floats
    charges: dict[str, list[DayCharge]]


def choose_day(comparison: Comparison, member: Member, months: Sequence[str], asked: str) -> date:
    """The day asked for, or else the middle of the month nearest an equinox, when the sun is
    neither strong nor weak. Members mostly get the same day, so it is worked out only once."""
    if asked:
        try:
            return date.fromisoformat(asked)
        except ValueError:
            raise InputError(
                _("That is not a date. Write it as year-month-day."), code="bad_date", field="day"
            ) from None
    assert comparison.first_day is not None
    assert comparison.last_day is not None
    first = max(comparison.first_day, member.period.start or date.min)
    last = min(comparison.last_day, (member.period.end or date.max) - timedelta(days=1))
    middles = [Month.parse(month).first_day.replace(day=_MID_MONTH) for month in reversed(months)]
    best = min(
        middles,
        key=lambda day: (not first <= day <= last, min(abs(day.month - 3), abs(day.month - 9))),
    )
    return max(first, min(best, last))


def member_day(comparison: Comparison, member: Member, key: str, day: date) -> MemberDay:
    """Raises InputError if the comparison has no figures for the member on that day."""
    assert comparison.first_day is not None
    assert comparison.last_day is not None
    community = comparison.community
    result = comparison.member_results.filter(member=member).first()
    is_compared = comparison.first_day <= day <= comparison.last_day
    if not (result and is_compared and str(Month.of(day)) in result.months):
        raise _no_figures(comparison)
    whole = _community_day(comparison, day)
    if member.key not in whole.members or not whole.present[row := whole.members.index(member.key)]:
        raise _no_figures(comparison)
    if key not in whole.charges:
        raise InputError(
            _("The set-up has changed too much to work this out. Compare again."),
            code="setup_changed",
        )
    charges = [one for one in whole.charges[key] if _affects(one, row)]
    exact = np.array([*(one.amounts[row] for one in charges), whole.with_supplier[row]])
    digits = community.minor_digits
    total_minor = to_minor(float(exact.sum()), digits)
    *amounts, with_supplier = map(
        community.amount, round_to_total(exact, total_minor, digits).tolist()
    )

    def power_kw(kwh: Floats) -> list[float]:
        return (kwh / whole.hours).round(3).tolist()

    def line(charge: DayCharge, amount: Decimal) -> DayLine:
        peak_s = _own(charge.peak_s, row)
        return DayLine(
            code=charge.kind.code,
            label=_(charge.kind.label),
            basis=charge.basis,
            is_payout=charge.kind.is_payout,
            amount=amount,
            exact=float(charge.amounts[row]),
            kwh=_own(charge.kwh, row),
            month_amount=float(charge.month_amounts[row]),
            month_kwh=_own(charge.month_kwh, row),
            pot=charge.pot,
            share=_own(charge.shares, row),
            peak_day=datetime.fromtimestamp(peak_s, community.zone).date() if peak_s else None,
        )

    is_about_supply = PLUGINS[comparison.question].is_about_supply
    supply_kwh = whole.supply_kwh if is_about_supply else None
    return MemberDay(
        day=day,
        times=_clock_times([datetime.fromtimestamp(s, community.zone) for s in whole.starts_s]),
        import_kw=power_kw(whole.import_kwh[row]),
        export_kw=power_kw(whole.export_kwh[row]),
        supply_kw=None if supply_kwh is None else power_kw(supply_kwh),
        is_about_supply=is_about_supply,
        supply_has_homes=whole.supply_has_homes,
        import_kwh=round(float(whole.import_kwh[row].sum()), 6),
        export_kwh=round(float(whole.export_kwh[row].sum()), 6),
        has_own_supplier=whole.has_own_supplier,
        has_estimates=member.key in whole.estimated,
        lines=list(map(line, charges, amounts)),
        with_supplier=with_supplier,
        total=community.amount(total_minor),
        month_total=community.amount(result.methods[key][result.months.index(str(Month.of(day)))]),
    )


def _community_day(comparison: Comparison, day: date) -> _CommunityDay:
    community, topic = comparison.community, f"day:{comparison.cache_key}:{day}"
    setup = load_setup(community)
    return cached_for_month(
        topic, community, setup, Month.of(day), lambda: _work_out_day(comparison, setup, day)
    )


def _work_out_day(comparison: Comparison, setup: Setup, day: date) -> _CommunityDay:
    community, question, month = comparison.community, QUESTIONS[comparison.question], Month.of(day)
    subscriptions = tuple(Subscription(*one) for one in comparison.subscribed_kw.items())
    window = load_estimated_window(community, month, replace(setup, subscriptions=subscriptions))
    day_s = midnight_s(day, setup.zone), midnight_s(day + timedelta(days=1), setup.zone)
    slots = window.slots.within(overlap(day_s, window.span_s) or (0, 0))
    if slots.start == slots.stop:
        raise _no_figures(comparison)
    drivers, charges = Drivers(window), {}
    for choice in comparison.choices:
        # One method that no longer fits the set-up must not take the others with it.
        with suppress(NotComputableError):
            charges[choice.key] = day_charges(
                drivers, allocate(drivers, choice, question).charges, slots
            )
    marked = np.zeros(len(window.slots))
    marked[slots] = 1
    present = window.while_present(marked) > 0
    # What a few homes feed in would show through the total, so then only the plants count.
    export_kwh = window.export_kwh[:, slots]
    has_homes = int(export_kwh.any(axis=1).sum()) >= FEWEST_MEMBERS
    supply_kwh = np.maximum(window.generation_kwh[slots], 0) + has_homes * export_kwh.sum(axis=0)
    has_own_supplier = bool(question.with_supplier(drivers).any())
    return _CommunityDay(
        members=window.members,
        present=present.tolist(),
        starts_s=window.slots.edges_s[slots].tolist(),
        hours=window.slots.hours[slots],
        import_kwh=window.import_kwh[:, slots].copy(),
        export_kwh=export_kwh.copy(),
        supply_kwh=supply_kwh / max(present.sum(), 1) if supply_kwh.any() else None,
        supply_has_homes=has_homes,
        estimated=frozenset(window.estimated_kwh),
        has_own_supplier=has_own_supplier,
        with_supplier=with_supplier_on(drivers, slots) * has_own_supplier,
        charges=charges,
    )


def _own(values: np.ndarray | None, row: int) -> float | None:
    return None if values is None else round(float(values[row]), 9)


def _affects(charge: DayCharge, row: int) -> bool:
    if abs(charge.amounts[row]) > NOISE:
        return True
    if charge.basis in (Basis.SHARED_PEAK, Basis.OWN_PEAK, Basis.FLOW_PEAK):
        return bool(charge.pot)
    return bool(_own(charge.kwh, row))


def _clock_times(moments: list[datetime]) -> list[str]:
    """The hour that comes twice in autumn gets labels of its own."""
    return [
        _("%(time)s again") % {"time": f"{moment:%H:%M}"} if moment.fold else f"{moment:%H:%M}"
        for moment in moments
    ]


def _no_figures(comparison: Comparison) -> InputError:
    message = _(
        "There are no figures for you on that day. Choose a day from %(first)s to %(last)s on "
        "which you were a member, in a month that was compared."
    )
    days = {"first": comparison.first_day, "last": comparison.last_day}
    return InputError(
        message % {name: date_format(day) for name, day in days.items() if day},
        code="no_figures",
        field="day",
    )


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
