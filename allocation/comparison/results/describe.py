"""Methods, parameters and indicators in the reader's words, for pages in any app."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from django.utils.translation import gettext as _

from allocation.comparison.models import Comparison
from allocation.engine.core.indicators import Indicator
from allocation.engine.core.methods import MARKET_PROPERTY_LABELS, Method, MethodChoice
from allocation.engine.core.parameters import Parameter, ParameterKind
from allocation.engine.core.question import Question
from allocation.engine.questions import QUESTIONS
from allocation.text import explain
from allocation.toolkit.formatting import money, number, percent, plain_number, unit_price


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
    note: str = ""


def method_names(comparison: Comparison) -> dict[str, str]:
    """By key, for the methods that have results."""
    return {choice.key: comparison.method_name(choice.key) for choice in comparison.choices}


def benchmark_names(comparison: Comparison) -> dict[str, str]:
    return {
        benchmark.id: _(benchmark.name)
        for benchmark in QUESTIONS[comparison.question].benchmarks.values()
        if benchmark.id not in comparison.benchmarks_left_out
    }


def row_heading(comparison: Comparison) -> str:
    return _("Method or yardstick") if benchmark_names(comparison) else _("Method")


def parameters_in_words(question: Question, choice: MethodChoice) -> list[tuple[str, str]]:
    return [
        (_(parameter.label), _value_in_words(parameter, choice.parameters))
        for parameter in question.method(choice.method_id).parameters
    ]


def shown_scores(comparison: Comparison, key: str) -> list[ShownScore]:
    """Every indicator for one compared method, the absent ones with their reason."""
    indicators = QUESTIONS[comparison.question].indicators.values()
    known = comparison.scores[key].keys() | comparison.indicators_left_out[key].keys()
    return [_shown(comparison, key, one) for one in indicators if one.id in known]


def score_in_words(indicator: Indicator, value: float, currency: str) -> str:
    if indicator.is_variance:
        return "±" + score_in_words(replace(indicator, is_variance=False), value**0.5, currency)
    if indicator.shown_as in ("money", "price"):
        shown = money if indicator.shown_as == "money" else unit_price
        return shown(round(value, 4), currency)
    if indicator.out_of:
        return _("%(value)d of %(most)d") % {"value": value, "most": indicator.out_of}
    if indicator.shown_as == "yes_or_no":
        return _("Yes") if value else _("No")
    if indicator.shown_as == "percent":
        return percent(value)
    return number(value, 2)


def guarantees(method: Method) -> list[tuple[str, bool]]:
    """Each market property in words, and whether the method keeps it on any readings."""
    return [(_(text), one in method.guarantees) for one, text in MARKET_PROPERTY_LABELS.items()]


def _shown(comparison: Comparison, key: str, indicator: Indicator) -> ShownScore:
    about = indicator.id, _(indicator.name), _(indicator.explanation)
    if reason := comparison.indicators_left_out[key].get(indicator.id):
        return ShownScore(*about, text=number(None), why_absent=explain(reason))
    score = comparison.scores[key][indicator.id]
    return ShownScore(
        *about,
        text=score_in_words(indicator, score["value"], comparison.community.currency),
        value=score["value"],
        is_estimate=score["is_estimate"],
        members_left_out=score["distribution"]["left_out"] if score["distribution"] else 0,
        note=explain(score["note"]) if "note" in score else "",
    )


def _value_in_words(parameter: Parameter, values: Mapping[str, Any]) -> str:
    value = values.get(parameter.id)
    if parameter.kind == ParameterKind.CHOICE:
        option = parameter.option(value or parameter.default)
        return f"{_(option.label)}. {_(option.explanation)}"
    if value is None:
        return _("Not set") if parameter.required else _("Worked out each month")
    if parameter.kind == ParameterKind.HOURS:
        start, end = (f"{int(hour):02d}:{round(hour % 1 * 60):02d}" for hour in value)
        return _("%(first)s to %(last)s") % {"first": start, "last": end}
    shown = plain_number(value)
    return f"{shown} ({_(parameter.unit)})" if parameter.unit else shown


def score_tables(
    comparison: Comparison, groups: Mapping[str, tuple[str, ...]]
) -> list[dict[str, object]]:
    """One for each group of indicator ids, as no phone could show them all in one."""
    indicators, names = QUESTIONS[comparison.question].indicators, method_names(comparison)
    by_indicator: dict[str, dict[str, ShownScore]] = defaultdict(dict)
    for key in names:
        for score in shown_scores(comparison, key):
            by_indicator[score.indicator_id][key] = score
    caption_of = {x.id: _("The same in every community") for x in indicators.values() if x.is_trait}
    caption_of |= {one: _(caption) for caption, ids in groups.items() for one in ids}
    by_caption = defaultdict(list)
    for one in sorted(by_indicator, key=lambda one: indicators[one].is_trait):
        by_caption[caption_of.get(one, _("Measured on your readings"))].append(one)
    return [
        {
            "caption": caption,
            "columns": [_column(indicators[one], by_indicator[one], names) for one in shown],
            "rows": [(key, names[key], [by_indicator[one][key] for one in shown]) for key in names],
        }
        for caption, shown in by_caption.items()
    ]


def _column(
    indicator: Indicator, scores: Mapping[str, ShownScore], names: Mapping[str, str]
) -> dict[str, object]:
    noted = defaultdict(list)
    for key, score in scores.items():
        if score.note:
            noted[score.note].append(names[key])
    return {
        "indicator": indicator,
        # A note that holds for only some methods names them.
        "notes": [
            (note, whose if len(whose) < len(names) else []) for note, whose in noted.items()
        ],
        "why_absent": sorted({score.why_absent for score in scores.values()} - {""}),
        "is_estimate": any(score.is_estimate for score in scores.values()),
        "members_left_out": max(score.members_left_out for score in scores.values()),
    }
