"""How the network methods score (Hennig et al. 2022, section 3; Abdelmotteleb 2018, chapter 4)."""

from itertools import pairwise

import numpy as np

from allocation.engine.core.arrays import Floats
from allocation.engine.core.charges import NOISE
from allocation.engine.core.indicators import (
    PREDICTABILITY,
    SIMPLICITY,
    Indicator,
    Outcome,
    plain_score,
)
from allocation.engine.core.reasons import NotComputableError
from allocation.engine.core.results import Score
from allocation.engine.network.cost_model import NO_CAPACITY
from allocation.text import because, gettext_noop

_EQUAL = gettext_noop(
    "Everyone pays the same, so the charges follow nothing that members do. This counts as 0."
)
_EQUAL_CHARGES: Score = {**plain_score(0.0), "note": because(_EQUAL)}
NO_COST = gettext_noop("This needs a network cost, and power flowing, in these months.")
_TOO_FEW = gettext_noop("This needs at least %(count)s members who use power.")


def _charges(outcome: Outcome) -> Floats:
    digits = outcome.setting.months[0]["facts"]["minor_digits"]
    return outcome.monthly_minor.sum(axis=0) / 10**digits


def _member_fact(outcome: Outcome, name: str) -> Floats:
    facts = outcome.setting.totals["member_facts"]
    return np.array([facts[member][name] for member in outcome.setting.members])


def _energy_kwh(outcome: Outcome, name: str = "import_kwh") -> Floats:
    energy: dict = outcome.setting.totals["energy"]
    return np.array([energy[member][name] for member in outcome.setting.members])


def _contributions(outcome: Outcome) -> tuple[Floats, Floats]:
    """Each member's whole contribution, and the part of it that is not fixed."""
    if outcome.setting.totals["facts"]["cost"] is None:
        raise NotComputableError(because(NO_CAPACITY), code="no_capacity")
    facts = outcome.setting.totals["member_facts"]
    parts = [facts[member]["contribution"] for member in outcome.setting.members]
    varying = [part["losses"] + part["replacement"] for part in parts]
    return np.array([part["total"] for part in parts]), np.array(varying)


def _are_equal(outcome: Outcome) -> bool:
    """In every month, apart from rounding and from those who came or went in it."""
    months = zip(outcome.monthly_minor, outcome.setting.present_throughout, strict=True)
    ranges = [np.ptp(amounts[there]) for amounts, there in months if there.sum() > 1]
    return max(ranges) <= 1 if ranges else not np.ptp(_charges(outcome))


def _regression(outcome: Outcome, contributions: Floats, *, as_slope: bool) -> Score:
    if len(contributions) < 2 or np.ptp(contributions) <= NOISE:
        message = gettext_noop("This needs at least two members who cause different costs.")
        raise NotComputableError(because(message))
    charges = _charges(outcome)
    if _are_equal(outcome) or not np.ptp(charges):
        return _EQUAL_CHARGES.copy()
    x, y = contributions - contributions.mean(), charges - charges.mean()
    if as_slope:
        return plain_score(float(x @ y / (x @ x)))
    return plain_score(float(np.clip(x @ y / np.sqrt((x @ x) * (y @ y)), -1, 1)))


def _peak_distance(outcome: Outcome) -> Score:
    charges = _charges(outcome)
    if not outcome.setting.totals["facts"]["peaks"] or not outcome.setting.totals["total"]:
        raise NotComputableError(because(NO_COST))
    apart = charges / charges.sum() - _member_fact(outcome, "peak_share")
    return plain_score(float(np.abs(apart).sum() / 2))


def _variance_per(outcome: Outcome, units: Floats) -> Score:
    counted = units > 0
    if counted.sum() < 2:
        raise NotComputableError(because(_TOO_FEW, count=2))
    return plain_score(float((_charges(outcome)[counted] / units[counted]).var(ddof=1)))


def _r_squared(outcome: Outcome) -> Score:
    drivers = np.array([_energy_kwh(outcome), _member_fact(outcome, "own_peak_kw")]).T
    # A plane goes through any three points.
    if np.count_nonzero(drivers[:, 0]) < 4:
        raise NotComputableError(because(_TOO_FEW, count=4))
    charges = _charges(outcome)
    if _are_equal(outcome) or not np.ptp(charges):
        return _EQUAL_CHARGES.copy()
    drivers, charges = drivers - drivers.mean(axis=0), charges - charges.mean()
    explained = drivers @ np.linalg.lstsq(drivers, charges)[0]
    return plain_score(min(1.0, float(explained @ explained / (charges @ charges))))


def _panel_subsidy(outcome: Outcome) -> Score:
    without = _energy_kwh(outcome, "export_kwh") == 0
    if without.all() or not without.any():
        message = gettext_noop("This needs members with panels of their own, and members without.")
        raise NotComputableError(because(message))
    charges, caused = _charges(outcome), _contributions(outcome)[1]
    years, cost = _member_fact(outcome, "member_years"), charges.sum()
    if cost <= 0:
        raise NotComputableError(because(NO_COST))
    caused *= cost / max(cost, caused.sum())
    due = caused + (cost - caused.sum()) * years / years.sum()
    return plain_score(max(0.0, float((charges - due)[without].sum() / cost)))


def _recovery_gaps(outcome: Outcome, at_least: int) -> Floats:
    """For each month at the rates of the one before: the revenue over its cost, less 1."""
    gaps = []
    for before, month in pairwise(outcome.setting.months):
        rates, units = (one["facts"]["levies"][outcome.key] for one in (before, month))
        follows = before["end_s"] == month["start_s"] and rates.keys() == units.keys()
        if follows and before["total"] and month["total"]:
            revenue = sum(rates[line][0] * units[line][1] for line in rates)
            gaps.append(revenue / sum(rate * count for rate, count in units.values()) - 1)
    if len(gaps) < at_least:
        message = gettext_noop("This needs at least %(count)s months in a row with a network cost.")
        raise NotComputableError(because(message, count=at_least + 1))
    return np.array(gaps).round(12)


NETWORK_INDICATORS = (
    Indicator(
        "cost_correlation",
        gettext_noop("Follows the cost you cause"),
        gettext_noop(
            "Whether those who cause more network cost also pay more: 1 is always, 0 is no link."
        ),
        "higher",
        lambda outcome: _regression(outcome, _contributions(outcome)[0], as_slope=False),
    ),
    Indicator(
        "cost_slope",
        gettext_noop("Extra charge per extra cost"),
        gettext_noop(
            "How much more you pay for each unit of money that you add to the network's cost. "
            "The closer to 1, the better."
        ),
        "lower",
        lambda outcome: _regression(outcome, _contributions(outcome)[1], as_slope=True),
        target=1.0,
    ),
    Indicator(
        "peak_distance",
        gettext_noop("Distance from your part in the peaks"),
        gettext_noop(
            "How much of the cost would change hands if everyone paid by their part in the "
            "network's busiest moments."
        ),
        "lower",
        _peak_distance,
        shown_as="percent",
    ),
    Indicator(
        "variance_per_kwh",
        gettext_noop("Differences in the charge per kWh"),
        gettext_noop("How far a member's charge per kWh typically lies from the average."),
        "lower",
        lambda outcome: _variance_per(outcome, _energy_kwh(outcome)),
        shown_as="price",
        is_variance=True,
    ),
    Indicator(
        "variance_per_kw",
        gettext_noop("Differences in the charge per kW"),
        gettext_noop(
            "How far a member's charge per kW of their own highest use typically lies from the "
            "average."
        ),
        "lower",
        lambda outcome: _variance_per(outcome, _member_fact(outcome, "own_peak_kw")),
        shown_as="money",
        is_variance=True,
    ),
    Indicator(
        "r_squared",
        gettext_noop("Same use, same charge"),
        gettext_noop(
            "How much of the differences between charges is explained by how much members use "
            "and by their highest use."
        ),
        "higher",
        _r_squared,
        shown_as="percent",
    ),
    SIMPLICITY,
    Indicator(
        "implementation_burden",
        gettext_noop("Equipment needed"),
        gettext_noop(
            "1 if any meter will do, 2 if it takes smart meters, and 3 if members also need live "
            "signals to know the price."
        ),
        "lower",
        lambda outcome: plain_score(outcome.method.traits.burden),
        is_trait=True,
        out_of=3,
    ),
    Indicator(
        "panel_subsidy",
        gettext_noop("Paid for other people's panels"),
        gettext_noop(
            "How much of the cost members without panels of their own pay beyond what they cause "
            "and an equal part of the rest."
        ),
        "lower",
        _panel_subsidy,
        shown_as="percent",
    ),
    PREDICTABILITY,
    Indicator(
        "recovery_mean",
        gettext_noop("Miss with last month's rates"),
        gettext_noop(
            "How much too much or too little would be collected on average if each month were "
            "billed at the rates of the month before."
        ),
        "lower",
        lambda outcome: plain_score(abs(float(_recovery_gaps(outcome, 1).mean()))),
        shown_as="percent",
    ),
    Indicator(
        "recovery_variance",
        gettext_noop("Swings with last month's rates"),
        gettext_noop("How much that miss varies from month to month. At 0 it never does."),
        "lower",
        lambda outcome: plain_score(float(_recovery_gaps(outcome, 2).var(ddof=1))),
        shown_as="percent",
        is_variance=True,
    ),
)
