"""The ballot paper: the methods, how they measure up, and the concerns that can be ticked."""

from collections.abc import Collection
from typing import Any, TypedDict

from django.utils import translation
from django.utils.translation import gettext

from allocation.comparison.models import Comparison
from allocation.engine.network.response.indicators import EFFICIENCY_INDICATORS
from allocation.engine.questions import QUESTIONS
from allocation.engine.reasons import Reason, explain
from decision.concerns import CONCERNS, optional_concerns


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


def draw_up(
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
