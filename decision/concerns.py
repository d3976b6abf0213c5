"""What a ballot asks about. Every text here is English, to be passed to `gettext`."""

from dataclasses import dataclass

from allocation.engine.questions import ENERGY, NETWORK, QUESTIONS
from allocation.text import gettext_noop


@dataclass(frozen=True)
class Concern:
    id: str
    name: str
    explanation: str
    indicators: tuple[str, ...]


# By question. The energy concerns are those of Li (2022), section 5.1; the network's follow
# Hennig et al. (2022), section 3.
CONCERNS = {
    ENERGY.id: (
        Concern(
            "fairness",
            gettext_noop("Fair rules"),
            gettext_noop(
                "Everyone pays the same price at the same moment, pays for the costs they cause, "
                "and is rewarded for using power at good times."
            ),
            ("equity", "causality", "signal"),
        ),
        Concern(
            "reflectiveness",
            gettext_noop("Bills that match real costs"),
            gettext_noop(
                "Each household pays close to what its power would cost it on its own, so that "
                "nobody pays for a neighbour."
            ),
            ("reflectiveness",),
        ),
        Concern(
            "stability",
            gettext_noop("Steady bills"),
            gettext_noop("What a household pays changes little from one year to the next."),
            ("predictability",),
        ),
    ),
    NETWORK.id: (
        Concern(
            "reflectiveness",
            gettext_noop("Pay for what you cause"),
            gettext_noop("Households that load the network most, above all at peaks, pay most."),
            ("cost_correlation", "cost_slope", "peak_distance", "locational_distance"),
        ),
        Concern(
            "fairness",
            gettext_noop("Fair and simple"),
            gettext_noop(
                "The same use costs the same, the rules are easy, and nobody pays for a "
                "neighbour's panels."
            ),
            (
                *("variance_per_kwh", "variance_per_kw", "r_squared", "location_difference"),
                *("simplicity", "implementation_burden", "panel_subsidy"),
            ),
        ),
        Concern(
            "stability",
            gettext_noop("Steady bills"),
            gettext_noop("What you pay changes little, and the rates keep covering the cost."),
            ("predictability", "recovery_mean", "recovery_variance"),
        ),
        Concern(
            "efficiency",
            gettext_noop("Room on the network"),
            gettext_noop(
                "Electric cars are led to charge at quiet times, so that the network needs no "
                "costly upgrade."
            ),
            ("network_cost", "cost_per_kwh", "peak_over_capacity", "load_factor"),
        ),
    ),
}

# What a new vote is called until its manager thinks of something better.

# An indicator's own name says what is measured. On a ballot it has to say what one would want.
_AS_A_WISH = {
    "better_off": (
        gettext_noop("Nobody loses out"),
        gettext_noop("As many households as possible pay no more than they would without trading."),
    ),
    "simplicity": (
        gettext_noop("Easy to understand"),
        gettext_noop("A bill has few parts, and its prices are easy to follow."),
    ),
}


def optional_concerns(question: str) -> list[Concern]:
    """One for each indicator that the question's own concerns leave out."""
    used = {indicator for concern in CONCERNS[question] for indicator in concern.indicators}
    return [
        Concern(one.id, *_AS_A_WISH.get(one.id, (one.name, one.explanation)), (one.id,))
        for one in QUESTIONS[question].indicators.values()
        if one.id not in used
    ]
