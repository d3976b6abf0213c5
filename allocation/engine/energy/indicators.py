"""How the energy methods score on what members care about (Li 2022, section 5.1)."""

from allocation.engine.core.arrays import Floats
from allocation.engine.core.indicators import (
    PREDICTABILITY,
    SIMPLICITY,
    Indicator,
    Outcome,
    plain_score,
    spread,
)
from allocation.engine.core.results import Score
from allocation.text import gettext_noop


def _against(outcome: Outcome, benchmark: str) -> tuple[Floats, Floats]:
    return outcome.monthly_minor.sum(axis=0, dtype=float), outcome.setting.benchmarks[benchmark]


def _reflectiveness(outcome: Outcome) -> Score:
    has_own_system = "own_system" in outcome.setting.benchmarks
    return spread(*_against(outcome, "own_system" if has_own_system else "grid_only"))


def _better_off(outcome: Outcome) -> Score:
    costs, no_trade = _against(outcome, "no_trade")
    # Rounding may move each rounded part by a minor unit a month; that makes nobody worse off.
    rounded_parts = 2 if any(outcome.setting.totals["with_supplier"].values()) else 1
    return plain_score(
        float((costs <= no_trade + rounded_parts * len(outcome.monthly_minor)).mean())
    )


ENERGY_INDICATORS = (
    Indicator(
        "equity",
        gettext_noop("Same price for all"),
        gettext_noop("Whether everyone pays the same price per kWh at the same moment."),
        "higher",
        lambda outcome: plain_score(outcome.method.traits.equity),
        is_trait=True,
        shown_as="yes_or_no",
    ),
    Indicator(
        "causality",
        gettext_noop("Pay for what you cause"),
        gettext_noop(
            "How many of three causes of cost have their own part in the bill: how much you use, "
            "how much at once, and being a member."
        ),
        "higher",
        lambda outcome: plain_score(outcome.method.traits.causality),
        is_trait=True,
        out_of=3,
    ),
    Indicator(
        "signal",
        gettext_noop("Rewards good timing"),
        gettext_noop("Whether the price depends on when or how heavily you use power."),
        "higher",
        lambda outcome: plain_score(outcome.method.traits.signal),
        is_trait=True,
        shown_as="yes_or_no",
    ),
    Indicator(
        "reflectiveness",
        gettext_noop("Distance from your own cost"),
        gettext_noop("How far bills typically lie from what each household would pay on its own."),
        "lower",
        _reflectiveness,
        shown_as="percent",
        distribution=gettext_noop("What members pay, against what they would pay on their own"),
    ),
    PREDICTABILITY,
    Indicator(
        "better_off",
        gettext_noop("Members who do not lose"),
        gettext_noop("The share of members who pay no more than they would without trading."),
        "higher",
        _better_off,
        shown_as="percent",
        as_concern=(
            gettext_noop("Nobody loses out"),
            gettext_noop(
                "As many households as possible pay no more than they would without trading."
            ),
        ),
    ),
    SIMPLICITY,
)
