"""The quick and the detailed ballot as a form, and answers in words."""

from dataclasses import dataclass
from itertools import combinations
from typing import Any, Self

from django.http import QueryDict
from django.utils.translation import gettext, gettext_noop

from allocation.errors import InputError
from decision.casting import check_answers
from decision.models import Ballot, Vote
from decision.paper import concern_names
from decision.ranking.ahp import Comparisons

EQUAL = "equal"
# Saaty's scale: a short label and a whole sentence for each ratio.
_STRENGTHS = {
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


@dataclass
class Pair:
    a: str
    b: str
    name_a: str
    name_b: str
    # "a", "b" or EQUAL; empty until it is answered.
    more: str = ""
    strength: int = 3

    @property
    def key(self) -> str:
        return f"{self.a}-{self.b}"

    @property
    def ratio(self) -> float:
        return {"a": self.strength, "b": 1 / self.strength, EQUAL: 1}[self.more]


class BallotForm:
    def __init__(self, vote: Vote, *, is_detailed: bool) -> None:
        self.vote = vote
        self.ticked: list[str] = []
        names = concern_names(vote.paper)
        self.pairs = [Pair(a, b, names[a], names[b]) for a, b in combinations(names, 2)]
        self.is_detailed = is_detailed and bool(self.pairs)
        self.strengths = [(step, gettext(texts[0])) for step, texts in _STRENGTHS.items()]

    @classmethod
    def showing(cls, vote: Vote, ballot: Ballot | None, kind: str | None) -> Self:
        """Of the kind that was asked for, or else of the ballot's kind."""
        form = cls(
            vote, is_detailed=kind == "detailed" if kind else bool(ballot and ballot.comparisons)
        )
        if ballot:
            form.ticked = ballot.ticked
            for pair, (_a, _b, ratio) in zip(form.pairs, ballot.comparisons, strict=False):
                if (step := _step(ratio)) == 1:
                    pair.more = EQUAL
                else:
                    pair.more, pair.strength = "a" if ratio > 1 else "b", step
        return form

    @classmethod
    def posted(cls, vote: Vote, data: QueryDict) -> Self:
        form = cls(vote, is_detailed=data.get("kind") == "detailed")
        form.ticked = data.getlist("ticked")
        steps = {str(step): step for step in _STRENGTHS}
        for pair in form.pairs:
            more, step = data.get(f"more-{pair.key}"), steps.get(data.get(f"by-{pair.key}", ""))
            pair.strength = step or pair.strength
            if more == EQUAL or (more in ("a", "b") and step):
                pair.more = more
        return form

    def answers(self) -> dict[str, Any]:
        """Arguments for a use case that casts. Raises InputError."""
        if not self.is_detailed:
            check_answers(self.vote, self.ticked, ())
            return {"ticked": self.ticked}
        for pair in self.pairs:
            if not pair.more:
                message = gettext("Say which matters more to you: “%(a)s” or “%(b)s”.")
                raise InputError(message % {"a": pair.name_a, "b": pair.name_b})
        return {"comparisons": [[pair.a, pair.b, pair.ratio] for pair in self.pairs]}


def comparisons_in_words(vote: Vote, comparisons: Comparisons) -> list[str]:
    names, sentences = concern_names(vote.paper), []
    for a, b, ratio in comparisons:
        if (step := _step(ratio)) == 1:
            sentence = gettext("“%(a)s” and “%(b)s” matter equally.")
        else:
            sentence = gettext(_STRENGTHS[step][1])
        more, less = (a, b) if ratio >= 1 else (b, a)
        sentences.append(sentence % {"a": names[more], "b": names[less]})
    return sentences


def _step(ratio: float) -> int:
    """The nearest on the scale: the API also takes ratios in between."""
    return round(max(ratio, 1 / ratio))
