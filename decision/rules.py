"""What the manager settles before a vote opens, and how members read it."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, fields
from decimal import Decimal
from typing import Self

from django.utils.translation import gettext, gettext_lazy

from allocation.community.models import Community
from allocation.community.questions import asked_questions
from allocation.comparison.queries import latest_comparison
from allocation.engine import QUESTIONS
from allocation.errors import InputError
from allocation.toolkit.formatting import percent
from decision.models import Vote
from decision.paper import compared_names
from decision.ranking.count import BINDING_RULES
from decision.ranking.record import Record
from decision.ranking.wording import rule_in_words

SCORINGS = {
    "topsis": gettext_lazy("By how near a method comes to the best in every respect (TOPSIS)."),
    "ahp": gettext_lazy("By grading each method in each respect and adding up the grades (AHP)."),
}
_QUORUM_DIGITS = 4


@dataclass(frozen=True, kw_only=True)
class Rules:
    """The fields of the same names on `Vote`."""

    scoring: str = Record.scoring
    rule: str = Record.rule
    weighting: str = Vote.Weighting.MEMBERS.value
    quorum: Decimal = Decimal(0)
    confirmation: str = Vote.Confirmation.NONE.value
    shortlist: Sequence[str] = ()
    extra_concerns: Sequence[str] = ()

    @classmethod
    def of(cls, vote: Vote) -> Self:
        return cls(**{field.name: getattr(vote, field.name) for field in fields(cls)})


def set_rules(vote: Vote, rules: Rules) -> None:
    """Check them and put them on the vote, without saving it. Raises InputError."""
    if rules.rule == "minimax":
        message = gettext(
            "Minimax cannot decide a vote: it picks the method that nobody likes much."
        )
        raise InputError(message, code="rule_not_binding", field="rule")
    if not (0 <= rules.quorum <= 1 and rules.quorum == round(rules.quorum, _QUORUM_DIGITS)):
        message = gettext("Give a quorum from 0% to 100%, with at most two decimals.")
        raise InputError(message, code="quorum_out_of_range", field="quorum")
    methods = methods_on_offer(vote)
    extras = [concern.id for concern in QUESTIONS[vote.question].optional_concerns]
    if rules.shortlist and not methods:
        message = gettext("Compare the methods before you shortlist them.")
        raise InputError(message, code="not_compared", field="shortlist")
    _require_among("scoring", [rules.scoring], SCORINGS)
    _require_among("rule", [rules.rule], BINDING_RULES)
    _require_among("weighting", [rules.weighting], Vote.Weighting.values)
    _require_among("confirmation", [rules.confirmation], Vote.Confirmation.values)
    _require_among("shortlist", rules.shortlist, methods)
    _require_among("extra_concerns", rules.extra_concerns, extras)
    vote.scoring, vote.rule, vote.weighting = rules.scoring, rules.rule, rules.weighting
    vote.quorum, vote.confirmation = rules.quorum, rules.confirmation
    vote.shortlist = [key for key in methods if key in rules.shortlist]
    vote.extra_concerns = [one for one in extras if one in rules.extra_concerns]


def methods_on_offer(vote: Vote) -> dict[str, str]:
    """The names, by key, of what can be shortlisted."""
    comparison = latest_comparison(vote.community, vote.question)
    names = compared_names(comparison) if comparison else {}
    return {key: gettext(name) for key, name in names.items()}


def rules_in_words(vote: Vote) -> list[tuple[str, str]]:
    """A label and a sentence for each rule."""
    weight = (
        gettext("A ballot weighs as much as the member's shares in the plant on the opening day.")
        if vote.weighting == Vote.Weighting.SHARES
        else gettext("One member, one vote.")
    )
    return [
        (gettext("Voting weight"), weight),
        (gettext("Quorum"), _quorum_in_words(vote)),
        (gettext("Scores"), str(SCORINGS[vote.scoring])),
        (gettext("Winner"), rule_in_words(vote.rule)),
        (gettext("Confirmation"), confirmation_in_words(vote)),
    ]


def confirmation_in_words(vote: Vote) -> str:
    match vote.confirmation, vote.weighting == Vote.Weighting.SHARES:
        case Vote.Confirmation.NONE, _:
            return gettext("None is needed. The manager adopts the result, or tells you why not.")
        case Vote.Confirmation.MAJORITY, False:
            needed = gettext("The bills change only if more than half of all who may vote say yes.")
        case Vote.Confirmation.MAJORITY, True:
            needed = gettext(
                "The bills change only if members with more than half of all shares say yes."
            )
        case Vote.Confirmation.TWO_THIRDS, False:
            needed = gettext(
                "The bills change only if at least two thirds of all who may vote say yes."
            )
        case Vote.Confirmation.TWO_THIRDS, True:
            needed = gettext(
                "The bills change only if members with at least two thirds of all shares say yes."
            )
        case _:
            needed = gettext("The bills change only if everyone who may vote says yes.")
    return " ".join([needed, gettext("Not answering has the same effect as a no.")])


def _quorum_in_words(vote: Vote) -> str:
    if not vote.quorum:
        return gettext("None. The result stands however few take part.")
    sentence = (
        gettext("The result stands only if members with at least %(part)s of all shares vote.")
        if vote.weighting == Vote.Weighting.SHARES
        else gettext("The result stands only if at least %(part)s of the members vote.")
    )
    return sentence % {"part": percent(vote.quorum, 2)}


def _require_among(field: str, chosen: Sequence[str], known: Collection[str]) -> None:
    for one in chosen:
        if one not in known:
            message = gettext("“%(choice)s” is not on offer. Choose from: %(known)s.")
            message %= {"choice": one, "known": ", ".join(known)}
            raise InputError(message, code="not_on_offer", field=field)


def costs_label(community: Community, question: str) -> str:
    return (
        gettext(QUESTIONS[question].costs_name) if _is_one_of_several(community, question) else ""
    )


def subject_of(vote: Vote) -> str:
    """Which costs the vote is about. Empty where the community has only one kind."""
    is_needed = _is_one_of_several(vote.community, vote.question)
    return gettext(QUESTIONS[vote.question].vote_subject) if is_needed else ""


def _is_one_of_several(community: Community, question: str) -> bool:
    return not QUESTIONS[question].is_always_asked or len(asked_questions(community)) > 1
