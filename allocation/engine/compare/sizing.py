"""What a comparison takes from all its months before it can work out any one of them."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

import numpy as np

from allocation.engine.core.arrays import Floats
from allocation.engine.core.reasons import NotComputableError
from allocation.engine.core.results import MonthSummary, Sizing
from allocation.engine.core.series import Series
from allocation.engine.core.setup import Setup, Span
from allocation.engine.core.slots import month_within
from allocation.engine.core.window import Window
from allocation.engine.readings.estimates import estimated_window
from allocation.periods import Month


def summarise_month(
    setup: Setup, series: Sequence[Series], month: Month, span_s: Span
) -> MonthSummary:
    try:
        window = estimated_window(setup, series, month_within(month, span_s, setup.zone))
    except NotComputableError:
        return empty_summary(month)
    return summarise_window(window, month)


def empty_summary(month: Month) -> MonthSummary:
    return {"month": str(month), "import_kwh": {}, "hours": {}, "yield_kwh_per_kwp": {}}


def summarise_window(window: Window, month: Month) -> MonthSummary:
    profile = window.yield_kwh_per_kwp
    return {
        "month": str(month),
        "import_kwh": window.by_member(window.import_kwh.sum(axis=1)),
        "hours": window.by_member(window.while_present(window.slots.hours)),
        "yield_kwh_per_kwp": (
            None if profile is None else window.by_member(window.while_present(profile))
        ),
    }


def sizing_of(summaries: Iterable[MonthSummary]) -> Sizing:
    """Size each member's own panels, and their subscription as mean kW in their first year."""
    used: dict[str, list[tuple[float, float]]] = defaultdict(list)
    yields: dict[str, float] = defaultdict(float)
    has_profile = True
    for summary in sorted(summaries, key=lambda summary: summary["month"]):
        has_profile &= summary["yield_kwh_per_kwp"] is not None
        for member, import_kwh in summary["import_kwh"].items():
            used[member].append((import_kwh, summary["hours"][member]))
            yields[member] += (summary["yield_kwh_per_kwp"] or {}).get(member, 0)
    subscribed_kw, own_system_kwp = {}, {}
    for member, months in used.items():
        first_kwh, first_hours = map(sum, zip(*months[:12], strict=True))
        subscribed_kw[member] = round(first_kwh / first_hours, 6)
        all_kwh = sum(kwh for kwh, _ in months)
        own_system_kwp[member] = all_kwh / yields[member] if yields[member] else 0.0
    return {
        "subscribed_kw": subscribed_kw,
        "own_system_kwp": own_system_kwp if has_profile else None,
    }


def capacities_kw(setup: Setup, sizing: Sizing) -> dict[str, float]:
    """One figure per member for the whole span, so that bills can use the very same ones.

    Members without a record get the sizing's figure, brought to the scale of the records.
    """
    planned = sizing["subscribed_kw"]
    recorded = {one.member: float(one.kw) for one in setup.subscriptions if one.member in planned}
    planned_kw = sum(planned[member] for member in recorded)
    scale = sum(recorded.values()) / planned_kw if planned_kw else 1
    return {member: round(kw * scale, 6) for member, kw in planned.items()} | recorded


def planned_subscriptions_kw(window: Window, sizing: Sizing) -> Floats:
    """The records, and for members without one the sizing's figure on the records' scale."""
    recorded = ~np.isnan(window.subscribed_kw)
    planned_kw = np.array(
        [sizing["subscribed_kw"].get(member, np.nan) for member in window.members]
    )
    if (planned_sum := planned_kw[recorded].sum()) > 0:
        planned_kw *= window.subscribed_kw[recorded].sum() / planned_sum
    return np.where(recorded, window.subscribed_kw, planned_kw)
