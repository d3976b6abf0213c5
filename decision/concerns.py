"""What a ballot asks about. Every text here is English, to be passed to `gettext`."""

from dataclasses import dataclass

from allocation.engine.questions import ENERGY, QUESTIONS
from allocation.text import gettext_noop


@dataclass(frozen=True)
class Concern:
    id: str
    name: str
    explanation: str
    indicators: tuple[str, ...]


# By question. The energy concerns are those of Li (2022), section 5.1.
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
    )
}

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
