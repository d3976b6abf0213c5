"""Reads a vote's record from JSON. docs/count.md describes the format."""

from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from typing import TypedDict

import numpy as np

from allocation.errors import InputError
from allocation.text import gettext as _
from allocation.values import Fields, Value, parse_json, shown
from decision.ranking.ahp import Comparisons
from decision.ranking.count import BINDING_RULES
from decision.ranking.record import (
    BY_MEMBERS,
    BY_SHARES,
    CHANNELS,
    SEEDS,
    Concerns,
    Criterion,
    Group,
    Preference,
    Record,
    Turnout,
)
from decision.ranking.scoring import SCORINGS, fractions

# Published weights may have been rounded by hand.
_WEIGHT_TOLERANCE = 1e-4
_TOO_MANY_VOTERS = 10**9


class Answers(TypedDict, total=False):
    """A quick ballot has the ids of the ticked concerns, and a detailed one the comparisons."""

    ticked: Collection[str]
    comparisons: Comparisons


class PublishedBallot(Answers):
    receipt: str


class RecordFile(TypedDict, total=False):
    about: Mapping[str, object]  # not counted, so it may hold anything
    scoring: str
    rule: str
    weighting: str
    quorum: float
    seed: int
    turnout: dict[str, float]
    criteria: list[Mapping[str, str]]
    methods: Mapping[str, Sequence[float]]
    groups: list[Mapping[str, object]]
    concerns: dict[str, list[str]]
    ballots: list[PublishedBallot]
    receipts: list[str]


def read_record(content: bytes | str) -> Record:
    """Where it lists ballots, they are grouped afresh and must agree with its groups.

    Raises InputError.
    """
    document = parse_json(content)
    required = ["criteria", "methods"]
    fields = document.fields(required, [x for x in RecordFile.__annotations__ if x not in required])
    criteria = _criteria(fields["criteria"])
    methods = _methods(fields["methods"], len(criteria))
    weighting = fields.get("weighting", Value(BY_MEMBERS)).one_of([BY_MEMBERS, BY_SHARES])
    if weighting == BY_SHARES and "ballots" in fields:
        message = _('A vote by shares is counted from "groups". Remove this.')
        raise fields["ballots"].error(message, code="ballots_by_shares")
    groups, preferences = _voters(document, fields, [criterion.name for criterion in criteria])
    ballot_count = _ballot_count(fields, groups, weighting)
    quorum = fields.get("quorum", Value(0.0)).fraction()
    if quorum and "turnout" not in fields:
        message = _('A quorum needs the key "turnout", with the size of the roll.')
        raise document.error(message, code="turnout_missing")
    turnout = fields.get("turnout")
    return Record(
        criteria=criteria,
        methods=methods,
        groups=groups,
        scoring=fields.get("scoring", Value(Record.scoring)).one_of(SCORINGS),
        rule=fields.get("rule", Value(Record.rule)).one_of(BINDING_RULES),
        weighting=weighting,
        quorum=quorum,
        turnout=_turnout(turnout, ballot_count, weighting) if turnout else None,
        seed=fields.get("seed", Value(0.0)).whole_number(below=SEEDS),
        preferences=preferences,
        ballot_count=ballot_count,
        question=_question(fields),
    )


def _question(fields: Fields) -> str:
    with suppress(InputError, KeyError):
        return fields["about"].entries()["question"].name()
    return ""


def _ballot_count(fields: Fields, groups: list[Group], weighting: str) -> int | None:
    if weighting == BY_MEMBERS:
        total = sum(group.voters for group in groups)
        are_heads = total < _TOO_MANY_VOTERS and all(group.voters % 1 == 0 for group in groups)
        return int(total) if are_heads else None
    if "receipts" not in fields:
        return None
    receipts = [receipt.name() for receipt in fields["receipts"].items(may_be_empty=True)]
    fields["receipts"].refuse_repeats(receipts)
    return len(receipts)


def _turnout(value: Value, ballot_count: int | None, weighting: str) -> Turnout:
    fields = value.fields(["roll", "shares"] if weighting == BY_SHARES else ["roll"], CHANNELS)
    roll = fields["roll"].whole_number(below=_TOO_MANY_VOTERS)
    channels = {
        name: fields.get(name, Value(0.0)).whole_number(below=_TOO_MANY_VOTERS) for name in CHANNELS
    }
    cast = sum(channels.values())
    if ballot_count not in (None, cast):
        message = _(
            '"online", "paper" and "proxy" add up to %(cast)s, but the number of ballots is '
            "%(ballots)s. Download the record again."
        )
        raise value.error(message, code="turnout_differs", cast=cast, ballots=ballot_count)
    if cast > roll:
        message = _("There are more ballots than voters. Correct the roll.")
        raise fields["roll"].error(message, code="roll_too_small")
    part = fields["shares"].fraction() if weighting == BY_SHARES else cast / (roll or 1)
    return Turnout(roll, channels, part)


def _criteria(value: Value) -> list[Criterion]:
    criteria = []
    for item in value.items():
        fields = item.fields(["name", "better"])
        better = fields["better"].one_of(["higher", "lower"])
        criteria.append(Criterion(fields["name"].name(), better))
    value.refuse_repeats(criterion.name for criterion in criteria)
    return criteria


def _methods(value: Value, criteria_count: int) -> dict[str, list[float]]:
    if not (entries := value.entries()):
        raise value.error(_("There are no methods. Give at least one."), code="no_methods")
    return {
        name: [cell.number() for cell in _per_criterion(row, criteria_count)]
        for name, row in entries.items()
    }


def _per_criterion(value: Value, criteria_count: int) -> list[Value]:
    cells = value.items()
    if len(cells) != criteria_count:
        message = _("Give one number for each criterion: %(expected)s, not %(given)s.")
        raise value.error(message, code="wrong_length", expected=criteria_count, given=len(cells))
    return cells


def _voters(
    document: Value, fields: Fields, criteria: Sequence[str]
) -> tuple[list[Group], list[Preference]]:
    if "ballots" not in fields:
        if "groups" not in fields:
            message = _('There is nothing to count. Add "groups" or "ballots".')
            raise document.error(message, code="no_voters")
        return _groups(fields["groups"], len(criteria)), []
    if "concerns" not in fields:
        message = _('Ballots need the key "concerns", with the criteria of each.')
        raise document.error(message, code="concerns_missing")
    concerns = {
        name: [criterion.one_of(criteria) for criterion in value.items()]
        for name, value in fields["concerns"].entries().items()
    }
    if not concerns:
        message = _("There are no concerns. Give at least one.")
        raise fields["concerns"].error(message, code="no_concerns")
    asked = Concerns(concerns, criteria)
    preferences = _ballots(fields["ballots"], asked)
    groups = asked.form_groups(preferences)
    fields["concerns"].refuse_repeats(group.name for group in groups)
    if "groups" in fields:
        _check_agreement(fields["groups"], _groups(fields["groups"], len(criteria)), groups)
    return groups, preferences


def _groups(value: Value, criteria_count: int) -> list[Group]:
    groups = []
    for item in value.items(may_be_empty=True):
        fields = item.fields(["name", "weights", "voters"])
        cells = _per_criterion(fields["weights"], criteria_count)
        weights = [cell.number(may_be_negative=False) for cell in cells]
        voters = fields["voters"].number(may_be_negative=False)
        if voters and not any(weights):
            message = _("Every weight is 0. Make at least one larger.")
            raise fields["weights"].error(message, code="weights_all_zero")
        groups.append(Group(fields["name"].name(), weights, voters))
    value.refuse_repeats(group.name for group in groups)
    return groups


def _ballots(value: Value, concerns: Concerns) -> list[Preference]:
    items = value.items(may_be_empty=True)
    preferences = [_preference(item, concerns) for item in items]
    value.refuse_repeats(item.entries()["receipt"].name() for item in items)
    return preferences


def _preference(ballot: Value, concerns: Concerns) -> Preference:
    fields = ballot.fields(["receipt"], ["ticked", "comparisons"])
    if ("ticked" in fields) == ("comparisons" in fields):
        message = _('Give a ballot either "ticked" or "comparisons".')
        raise ballot.error(message, code="ticked_or_compared")
    if "ticked" in fields:
        ticked = [name.one_of(concerns.names) for name in fields["ticked"].items()]
        return concerns.preference(ticked=ticked)
    comparisons = [_comparison(item) for item in fields["comparisons"].items(may_be_empty=True)]
    try:
        return concerns.preference(comparisons=comparisons)
    except InputError as error:
        raise fields["comparisons"].error("%(reason)s", code=error.code, reason=error) from None


def _comparison(value: Value) -> tuple[str, str, float]:
    match value.items():
        case [a, b, ratio]:
            return a.name(), b.name(), ratio.number()
    message = _("Expected two concerns and their ratio, not %(found)s.")
    raise value.error(message, code="not_a_comparison")


def _check_agreement(value: Value, stated: list[Group], formed: list[Group]) -> None:
    claims = {group.name: group for group in stated if group.voters}
    facts = {group.name: group for group in formed}
    for name in claims | facts:
        claim, fact = claims.get(name), facts.get(name)
        if not (claim and fact and claim.voters == fact.voters and _weigh_alike(claim, fact)):
            message = _(
                "The group %(name)s does not match the ballots, which give it a size of "
                '%(voters)s. Download the record again, or remove "groups" to count the ballots.'
            )
            raise value.error(
                message, code="groups_differ", name=shown(name), voters=fact.voters if fact else 0
            )


def _weigh_alike(one: Group, other: Group) -> bool:
    return np.allclose(fractions(one.weights), fractions(other.weights), atol=_WEIGHT_TOLERANCE)
