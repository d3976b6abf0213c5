"""Methods, parameters and indicators in the reader's words, for pages in any app."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from allocation.community.formatting import number, percent, plain_number
from allocation.comparison.models import Comparison
from allocation.engine.catalogue import MethodChoice, Parameter, ParameterKind
from allocation.engine.indicators import Indicator
from allocation.engine.questions import QUESTIONS, Question
from allocation.engine.reasons import explain


@dataclass(frozen=True)
class ShownScore:
    indicator_id: str
    name: str
    explanation: str
    text: str
    value: float | None = None
    is_estimate: bool = False
    members_left_out: int = 0
    why_absent: str = ""


def _yes_or_no(value: float) -> str:
    return _("Yes") if value else _("No")


def _out_of(most: int) -> Callable[[float], str]:
    return lambda value: _("%(value)d of %(most)d") % {"value": value, "most": most}


# How a score reads, and the explanation that fits that reading where the engine's speaks of
# bare numbers. Any other indicator is shown as a number.
_READINGS: dict[str, tuple[Callable[[float], str], str]] = {
    "equity": (
        _yes_or_no,
        gettext_noop("Whether everyone pays the same price per kWh at the same moment."),
    ),
    "signal": (
        _yes_or_no,
        gettext_noop("Whether the price depends on when or how heavily you use power."),
    ),
    "reflectiveness": (
        percent,
        gettext_noop("How far bills typically lie from what each household would pay on its own."),
    ),
    "predictability": (
        percent,
        gettext_noop("How much a household's cost typically changes from one year to the next."),
    ),
    "better_off": (percent, ""),
    "causality": (_out_of(3), ""),
    "simplicity": (_out_of(4), ""),
}


def method_name(question: Question, choice: MethodChoice) -> str:
    return _(question.method(choice.method_id).name)


def method_names(comparison: Comparison) -> dict[str, str]:
    """By key, for the methods that have results."""
    question = QUESTIONS[comparison.question]
    return {choice.key: method_name(question, choice) for choice in comparison.choices}


def benchmark_names(comparison: Comparison) -> dict[str, str]:
    return {
        benchmark.id: _(benchmark.name)
        for benchmark in QUESTIONS[comparison.question].benchmarks.values()
        if benchmark.id not in comparison.benchmarks_left_out
    }


def parameters_in_words(question: Question, choice: MethodChoice) -> list[tuple[str, str]]:
    return [
        (_(parameter.label), _value_in_words(parameter, choice.parameters))
        for parameter in question.method(choice.method_id).parameters
    ]


def shown_scores(comparison: Comparison, key: str) -> list[ShownScore]:
    """Every indicator for one compared method, the absent ones with their reason."""
    indicators = QUESTIONS[comparison.question].indicators.values()
    known = comparison.indicators[key].keys() | comparison.indicators_left_out[key].keys()
    return [_shown(comparison, key, one) for one in indicators if one.id in known]


def _shown(comparison: Comparison, key: str, indicator: Indicator) -> ShownScore:
    show, explanation = _READINGS.get(indicator.id, (lambda value: number(value, 2), ""))
    about = indicator.id, _(indicator.name), _(explanation or indicator.explanation)
    if reason := comparison.indicators_left_out[key].get(indicator.id):
        return ShownScore(*about, text=number(None), why_absent=explain(reason))
    score = comparison.indicators[key][indicator.id]
    return ShownScore(
        *about,
        text=show(score["value"]),
        value=score["value"],
        is_estimate=score["is_estimate"],
        members_left_out=(score["distribution"] or {}).get("left_out", 0),
    )


def _value_in_words(parameter: Parameter, values: Mapping[str, Any]) -> str:
    value = values.get(parameter.id)
    if value is None:
        return _("Not set") if parameter.required else _("Worked out each month")
    if parameter.kind == ParameterKind.HOURS:
        start, end = (f"{int(hour):02d}:{round(hour % 1 * 60):02d}" for hour in value)
        return _("%(first)s to %(last)s") % {"first": start, "last": end}
    shown = plain_number(value)
    return f"{shown} ({_(parameter.unit)})" if parameter.unit else shown
