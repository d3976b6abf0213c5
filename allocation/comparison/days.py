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
from allocation.comparison.everyone import FEWEST_MEMBERS
from allocation.comparison.fingerprints import remembered_for_month
from allocation.comparison.inputs import load_setup, month_span_s
from allocation.comparison.models import Comparison
from allocation.engine.allocate import allocate
from allocation.engine.arrays import Floats
from allocation.engine.charges import NOISE, Basis
from allocation.engine.days import DayCharge, day_charges, with_supplier_on
from allocation.engine.drivers import Drivers
from allocation.engine.gaps import estimated_window
from allocation.engine.questions import ENERGY, QUESTIONS
from allocation.engine.reasons import NotComputableError
from allocation.engine.rounding import round_to_total, to_minor
from allocation.engine.setup import Setup, Subscription
from allocation.engine.slots import overlap
from allocation.errors import InputError
from allocation.metering import store
from allocation.periods import Month, midnight_s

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
            raise InputError(_("That is not a date. Write it as year-month-day.")) from None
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
        raise InputError(_("The set-up has changed too much to work this out. Compare again."))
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

    # The network is shared out by what flows through the meters, wherever the power comes from.
    is_about_supply = comparison.question == ENERGY.id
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
    return remembered_for_month(
        topic, community, setup, Month.of(day), lambda: _work_out(comparison, setup, day)
    )


def _work_out(comparison: Comparison, setup: Setup, day: date) -> _CommunityDay:
    community, question, month = comparison.community, QUESTIONS[comparison.question], Month.of(day)
    subscriptions = tuple(Subscription(*one) for one in comparison.subscribed_kw.items())
    window = estimated_window(
        replace(setup, subscriptions=subscriptions),
        store.load_month(community, month).series,
        month_span_s(community, month),
    )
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
    return InputError(message % {name: date_format(day) for name, day in days.items() if day})
