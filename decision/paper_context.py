"""A vote's paper, as the plain values that its pages show."""

import math
from typing import Any

from django.utils.translation import gettext as _

from allocation.community.formatting import number
from allocation.engine.indicators import Indicator
from allocation.engine.questions import QUESTIONS
from allocation.engine.reasons import explain
from decision.models import Vote
from decision.paper import (
    Paper,
    PaperConcern,
    left_off_notes,
    method_explanation,
    method_names,
)
from decision.ranking import statements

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
        "rule_statement": statements.rule_statement(vote.rule),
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
