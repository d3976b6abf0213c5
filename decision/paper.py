"""The ballot paper: the methods, how they measure up, and the concerns that can be ticked."""

import math
from collections.abc import Collection
from typing import Any, TypedDict

from django.utils import translation
from django.utils.translation import gettext
from django.utils.translation import gettext as _

from allocation.comparison.models import Comparison
from allocation.engine.core.indicators import Indicator
from allocation.engine.core.reasons import Reason, explain
from allocation.engine.network.ev_charging.congestion import EFFICIENCY_INDICATORS
from allocation.engine.questions import QUESTIONS
from allocation.toolkit.formatting import number
from decision.concerns import CONCERNS, optional_concerns
from decision.models import Vote
from decision.ranking import wording


class PaperMethod(TypedDict):
    key: str
    method_id: str
    parameters: dict[str, Any]
    name: str
    values: list[float]  # by criterion; where that has a target, the distance from it


class PaperCriterion(TypedDict):
    id: str
    name: str
    explanation: str
    better: str
    target: float | None
    is_estimate: bool  # for want of readings
    is_simulated: bool
    notes: dict[str, Reason]  # by method key, on a value that needs explaining


class LeftOff(TypedDict):
    name: str
    reason: Reason


class PaperConcern(TypedDict):
    id: str
    name: str
    explanation: str
    criteria: list[str]
    # Its other indicators, which could not be measured for every method.
    not_counted: list[LeftOff]


class Paper(TypedDict):
    """Plain JSON with its texts in English. Lists, as PostgreSQL keeps no order of keys."""

    methods: list[PaperMethod]
    criteria: list[PaperCriterion]
    concerns: list[PaperConcern]
    left_off: list[LeftOff]


def compared_names(comparison: Comparison) -> dict[str, str]:
    """By key, untranslated as on a paper."""
    with translation.override(None):
        return {choice.key: comparison.method_name(choice.key) for choice in comparison.choices}


def build_paper(
    comparison: Comparison, shortlist: Collection[str] = (), extra_concerns: Collection[str] = ()
) -> Paper:
    """An indicator counts only if every method has it, and a concern only with such a one."""
    question = QUESTIONS[comparison.question]
    names = compared_names(comparison)
    choices = [one for one in comparison.choices if not shortlist or one.key in shortlist]
    extras = [one for one in optional_concerns(question.id) if one.id in extra_concerns]
    scores = [comparison.indicators[choice.key] for choice in choices]
    absent = {
        indicator: reason
        for choice in choices
        for indicator, reason in comparison.indicators_left_out.get(choice.key, {}).items()
    }
    paper: Paper = {"methods": [], "criteria": [], "concerns": [], "left_off": []}
    for concern in (*CONCERNS[question.id], *extras):
        # Those of the feeder are not even missed where there is none.
        tried = [one for one in concern.indicators if all(one in row for row in scores)]
        if measured := [one for one in tried if one not in absent]:
            paper["concerns"].append(
                PaperConcern(
                    id=concern.id,
                    name=concern.name,
                    explanation=concern.explanation,
                    criteria=measured,
                    not_counted=[
                        {"name": question.indicators[one].name, "reason": absent[one]}
                        for one in concern.indicators
                        if one in absent
                    ],
                )
            )
        else:
            paper["left_off"].append(
                {"name": concern.name, "reason": absent[concern.indicators[0]]}
            )
    criteria = dict.fromkeys(one for concern in paper["concerns"] for one in concern["criteria"])
    paper["criteria"] = [
        PaperCriterion(
            id=indicator.id,
            name=indicator.name,
            explanation=indicator.explanation,
            better=indicator.better,
            target=indicator.target,
            is_simulated=indicator in EFFICIENCY_INDICATORS,
            is_estimate=indicator not in EFFICIENCY_INDICATORS
            and any(row[indicator.id]["is_estimate"] for row in scores),
            notes={
                choice.key: note
                for choice, row in zip(choices, scores, strict=True)
                if (note := row[indicator.id].get("note"))
            },
        )
        for indicator in (question.indicators[one] for one in criteria)
    ]
    paper["methods"] = [
        PaperMethod(
            key=choice.key,
            method_id=choice.method_id,
            parameters=dict(choice.parameters),
            name=names[choice.key],
            values=[question.indicators[one].ranked_value(row[one]["value"]) for one in criteria],
        )
        for choice, row in zip(choices, scores, strict=True)
    ]
    return paper


def method_names(paper: Paper) -> dict[str, str]:
    return {method["key"]: gettext(method["name"]) for method in paper["methods"]}


def method_explanation(question: str, paper: Paper, key: str) -> str:
    method_id = next(one["method_id"] for one in paper["methods"] if one["key"] == key)
    return gettext(QUESTIONS[question].method(method_id).explanation)


def concern_ids(paper: Paper) -> list[str]:
    return [concern["id"] for concern in paper["concerns"]]


def concern_names(paper: Paper) -> dict[str, str]:
    return {concern["id"]: gettext(concern["name"]) for concern in paper["concerns"]}


def ticked_names(paper: Paper, ticked: Collection[str]) -> list[str]:
    return [name for concern, name in concern_names(paper).items() if concern in ticked]


def left_off_notes(paper: Paper) -> list[str]:
    note = gettext("“%(concern)s” is not on the ballot, as it could not be measured. %(reason)s")
    return [
        note % {"concern": gettext(concern["name"]), "reason": explain(concern["reason"])}
        for concern in paper["left_off"]
    ]


_MOST_DECIMALS = 8


def paper_context(vote: Vote, paper: Paper) -> dict[str, Any]:
    return {
        "paper": paper,
        "explained_methods": [
            (name, method_explanation(vote.question, paper, key))
            for key, name in method_names(paper).items()
        ],
        "left_off": left_off_notes(paper),
        "measures": [_measures(vote, paper, concern) for concern in paper["concerns"]],
        "rule_in_words": wording.rule_in_words(vote.rule),
    }


def _measures(vote: Vote, paper: Paper, concern: PaperConcern) -> dict[str, Any]:
    """One concern's columns of the indicator table: all of them together would fit no screen."""
    criteria, names = paper["criteria"], method_names(paper)
    columns = [place for place, one in enumerate(criteria) if one["id"] in concern["criteria"]]
    indicators = QUESTIONS[vote.question].indicators
    shown = {place: indicators.get(criteria[place]["id"]) for place in columns}
    noted: dict[str, dict[str, None]] = {}
    for place in columns:
        for key, note in criteria[place]["notes"].items():
            noted.setdefault(explain(note), {})[names[key]] = None
    return {
        "name": _(concern["name"]),
        "criteria": [criteria[place] for place in columns],
        "rows": [
            (
                names[one["key"]],
                [_in_words(one["values"][place], shown[place]) for place in columns],
            )
            for one in paper["methods"]
        ],
        # A note that holds for every method needs no names.
        "notes": [
            (", ".join(about) if len(about) < len(names) else "", note)
            for note, about in noted.items()
        ],
        "not_counted": [(_(x["name"]), explain(x["reason"])) for x in concern["not_counted"]],
    }


def _in_words(value: float, indicator: Indicator | None) -> str:
    if indicator and indicator.shown_as == "yes_or_no":
        return _("Yes") if value else _("No")
    return _three_digits(value)


def _three_digits(value: float) -> str:
    """A variance of prices is tiny, and a fixed number of decimals would show every one as 0."""
    if round(value, _MOST_DECIMALS) == round(value):
        return number(value)
    return number(value, min(max(2 - math.floor(math.log10(abs(value))), 0), _MOST_DECIMALS))
