"""The ballot paper: the methods, how they measure up, and the concerns that can be ticked.

It is stored with its texts in English, and in lists, as PostgreSQL keeps no order of keys.
"""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from django.utils import translation
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from allocation.comparison.models import Comparison
from allocation.engine import QUESTIONS, Question
from allocation.engine.core.indicators import Indicator
from allocation.text import Reason, explain
from allocation.toolkit.formatting import number
from decision.ranking.ahp import Comparisons
from decision.ranking.record import Concerns

_MOST_DECIMALS = 8
# Saaty's scale: a short label and a whole sentence for each ratio.
STRENGTHS = {
    2: (gettext_noop("A little more"), gettext_noop("“%(a)s” matters a little more than “%(b)s”.")),
    3: (
        gettext_noop("Moderately more"),
        gettext_noop("“%(a)s” matters moderately more than “%(b)s”."),
    ),
    4: (gettext_noop("Clearly more"), gettext_noop("“%(a)s” matters clearly more than “%(b)s”.")),
    5: (gettext_noop("Much more"), gettext_noop("“%(a)s” matters much more than “%(b)s”.")),
    6: (
        gettext_noop("A great deal more"),
        gettext_noop("“%(a)s” matters a great deal more than “%(b)s”."),
    ),
    7: (
        gettext_noop("Very much more"),
        gettext_noop("“%(a)s” matters very much more than “%(b)s”."),
    ),
    8: (gettext_noop("Vastly more"), gettext_noop("“%(a)s” matters vastly more than “%(b)s”.")),
    9: (
        gettext_noop("Overwhelmingly more"),
        gettext_noop("“%(a)s” matters overwhelmingly more than “%(b)s”."),
    ),
}


@dataclass(frozen=True)
class PaperMethod:
    key: str
    method_id: str
    parameters: dict[str, Any]
    name: str
    values: list[float]  # by criterion; where that has a target, the distance from it

    def explanation(self, question: Question) -> str:
        return _(question.method(self.method_id).explanation)


@dataclass(frozen=True)
class PaperCriterion:
    id: str
    name: str
    explanation: str
    better: str
    target: float | None
    is_estimate: bool  # for want of readings
    is_simulated: bool
    notes: dict[str, Reason]  # by method key, on a value that needs explaining


@dataclass(frozen=True)
class LeftOff:
    name: str
    reason: Reason


@dataclass(frozen=True)
class PaperConcern:
    id: str
    name: str
    explanation: str
    criteria: list[str]
    # Its other indicators, which could not be measured for every method.
    not_counted: list[LeftOff]


class IndicatorTable(NamedTuple):
    """One concern's indicators, in words: all of them together would fit no screen."""

    name: str
    criteria: list[PaperCriterion]
    rows: list[tuple[str, list[str]]]  # a method and its values
    notes: list[tuple[str, str]]  # the methods, unless it is about all, and the note
    not_counted: list[tuple[str, str]]  # an indicator and the reason


@dataclass(frozen=True)
class Paper:
    """Empty until the vote opens."""

    methods: list[PaperMethod] = field(default_factory=list)
    criteria: list[PaperCriterion] = field(default_factory=list)
    concerns: list[PaperConcern] = field(default_factory=list)
    left_off: list[LeftOff] = field(default_factory=list)

    def method(self, key: str) -> PaperMethod:
        return next(one for one in self.methods if one.key == key)

    @property
    def method_names(self) -> dict[str, str]:
        return {method.key: _(method.name) for method in self.methods}

    @property
    def concern_ids(self) -> list[str]:
        return [concern.id for concern in self.concerns]

    @property
    def concern_names(self) -> dict[str, str]:
        return {concern.id: _(concern.name) for concern in self.concerns}

    def concerns_to_count(self) -> Concerns:
        return Concerns({x.id: x.criteria for x in self.concerns}, [x.id for x in self.criteria])

    def ticked_names(self, ticked: Collection[str]) -> list[str]:
        return [name for concern, name in self.concern_names.items() if concern in ticked]

    def comparisons_in_words(self, comparisons: Comparisons) -> list[str]:
        names, sentences = self.concern_names, []
        for a, b, ratio in comparisons:
            if (step := nearest_strength(ratio)) == 1:
                sentence = _("“%(a)s” and “%(b)s” matter equally.")
            else:
                sentence = _(STRENGTHS[step][1])
            more, less = (a, b) if ratio >= 1 else (b, a)
            sentences.append(sentence % {"a": names[more], "b": names[less]})
        return sentences

    def left_off_notes(self) -> list[str]:
        note = _("“%(concern)s” is not on the ballot, as it could not be measured. %(reason)s")
        return [note % {"concern": _(x.name), "reason": explain(x.reason)} for x in self.left_off]

    def indicator_table(self, question: Question, concern: PaperConcern) -> IndicatorTable:
        names = self.method_names
        columns = {at: one for at, one in enumerate(self.criteria) if one.id in concern.criteria}
        indicators = {at: question.indicators.get(one.id) for at, one in columns.items()}
        noted: dict[str, dict[str, None]] = {}
        for criterion in columns.values():
            for key, note in criterion.notes.items():
                noted.setdefault(explain(note), {})[names[key]] = None
        return IndicatorTable(
            _(concern.name),
            list(columns.values()),
            rows=[
                (names[one.key], [_in_words(one.values[at], indicators[at]) for at in columns])
                for one in self.methods
            ],
            notes=[
                (", ".join(about) if len(about) < len(names) else "", note)
                for note, about in noted.items()
            ],
            not_counted=[(_(one.name), explain(one.reason)) for one in concern.not_counted],
        )


def nearest_strength(ratio: float) -> int:
    """From 1 to 9. The API also takes ratios between the steps."""
    return round(max(ratio, 1 / ratio))


def compared_names(comparison: Comparison) -> dict[str, str]:
    """By key, untranslated as on a paper."""
    with translation.override(None):
        return {choice.key: comparison.method_name(choice.key) for choice in comparison.choices}


def build_paper(
    comparison: Comparison, shortlist: Collection[str] = (), extra_concerns: Collection[str] = ()
) -> Paper:
    """An indicator counts only if every method has it, and a concern only if one of its does."""
    question, names = QUESTIONS[comparison.question], compared_names(comparison)
    choices = [one for one in comparison.choices if not shortlist or one.key in shortlist]
    keys = [choice.key for choice in choices]
    concerns, left_off = _measured_concerns(comparison, keys, extra_concerns)
    counted = {one: question.indicators[one] for concern in concerns for one in concern.criteria}
    methods = []
    for choice in choices:
        scores = comparison.indicators[choice.key]
        values = [one.ranked_value(scores[one.id]["value"]) for one in counted.values()]
        parameters, name = dict(choice.parameters), names[choice.key]
        methods.append(PaperMethod(choice.key, choice.method_id, parameters, name, values))
    criteria = [_criterion(comparison, keys, indicator) for indicator in counted.values()]
    return Paper(methods, criteria, concerns, left_off)


def _measured_concerns(
    comparison: Comparison, keys: Sequence[str], extra_concerns: Collection[str]
) -> tuple[list[PaperConcern], list[LeftOff]]:
    question = QUESTIONS[comparison.question]
    extras = [one for one in question.optional_concerns if one.id in extra_concerns]
    rows = [comparison.indicators[key] for key in keys]
    absent = {
        x: why for key in keys for x, why in comparison.indicators_left_out.get(key, {}).items()
    }
    concerns, left_off = [], []
    for one in (*question.concerns, *extras):
        # An indicator that the comparison did not try is neither counted nor reported as absent.
        tried = [x for x in one.indicators if all(x in row for row in rows)]
        if measured := [x for x in tried if x not in absent]:
            missed = [x for x in one.indicators if x in absent]
            not_counted = [LeftOff(question.indicators[x].name, absent[x]) for x in missed]
            concerns.append(PaperConcern(one.id, one.name, one.explanation, measured, not_counted))
        else:
            left_off.append(LeftOff(one.name, absent[one.indicators[0]]))
    return concerns, left_off


def _criterion(comparison: Comparison, keys: Sequence[str], indicator: Indicator) -> PaperCriterion:
    scores = {key: comparison.indicators[key][indicator.id] for key in keys}
    return PaperCriterion(
        id=indicator.id,
        name=indicator.name,
        explanation=indicator.explanation,
        better=indicator.better,
        target=indicator.target,
        is_simulated=indicator.is_simulated,
        is_estimate=not indicator.is_simulated and any(x["is_estimate"] for x in scores.values()),
        notes={key: note for key, score in scores.items() if (note := score.get("note"))},
    )


def _in_words(value: float, indicator: Indicator | None) -> str:
    if indicator and indicator.shown_as == "yes_or_no":
        return _("Yes") if value else _("No")
    return _three_digits(value)


def _three_digits(value: float) -> str:
    """A variance of prices is tiny, and a fixed number of decimals would show every one as 0."""
    if round(value, _MOST_DECIMALS) == round(value):
        return number(value)
    return number(value, min(max(2 - math.floor(math.log10(abs(value))), 0), _MOST_DECIMALS))
