"""Reads a vote's record from JSON. docs/vote.md describes the format."""

from collections.abc import Sequence

import numpy as np

from allocation.text import gettext as _
from decision.ranking.ballots import Concerns
from decision.ranking.count import BINDING_RULES
from decision.ranking.json_values import Fields, Value, parse, shown
from decision.ranking.record import Criterion, Group, Record
from decision.ranking.scoring import SCORINGS, fractions

# Published weights may have been rounded by hand.
_WEIGHT_TOLERANCE = 1e-4


def read_record(content: bytes | str) -> Record:
    """Where it lists ballots, they are grouped afresh and must agree with its groups.

    Raises InputError.
    """
    document = parse(content)
    optional = ["scoring", "rule", "groups", "concerns", "ballots", "about"]
    fields = document.fields(["criteria", "methods"], optional)
    criteria = _criteria(fields["criteria"])
    return Record(
        criteria=criteria,
        methods=_methods(fields["methods"], len(criteria)),
        groups=_counted_groups(document, fields, [criterion.name for criterion in criteria]),
        scoring=fields.get("scoring", Value(Record.scoring)).one_of(SCORINGS),
        rule=fields.get("rule", Value(Record.rule)).one_of(BINDING_RULES),
    )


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
        raise value.error(_("There are no methods. Give at least one."))
    return {
        name: [cell.number() for cell in _per_criterion(row, criteria_count)]
        for name, row in entries.items()
    }


def _per_criterion(value: Value, criteria_count: int) -> list[Value]:
    cells = value.items()
    if len(cells) != criteria_count:
        message = _("Give one number for each criterion: %(expected)s, not %(given)s.")
        raise value.error(message, expected=criteria_count, given=len(cells))
    return cells


def _counted_groups(document: Value, fields: Fields, criteria: Sequence[str]) -> list[Group]:
    if "ballots" not in fields:
        if "groups" not in fields:
            raise document.error(_('There is nothing to count. Add "groups" or "ballots".'))
        return _groups(fields["groups"], len(criteria))
    if "concerns" not in fields:
        raise document.error(_('Ballots need the key "concerns", with the criteria of each.'))
    concerns = {
        name: [criterion.one_of(criteria) for criterion in value.items()]
        for name, value in fields["concerns"].entries().items()
    }
    asked = Concerns(concerns, criteria)
    ballots = _ballots(fields["ballots"], asked.names)
    groups = asked.form_groups([asked.preference(ticked=ticked) for ticked in ballots])
    fields["concerns"].refuse_repeats(group.name for group in groups)
    if "groups" in fields:
        _check_agreement(fields["groups"], _groups(fields["groups"], len(criteria)), groups)
    return groups


def _groups(value: Value, criteria_count: int) -> list[Group]:
    groups = []
    for item in value.items(may_be_empty=True):
        fields = item.fields(["name", "weights", "voters"])
        cells = _per_criterion(fields["weights"], criteria_count)
        weights = [cell.number(may_be_negative=False) for cell in cells]
        voters = fields["voters"].number(may_be_negative=False)
        if voters and not any(weights):
            raise fields["weights"].error(_("Every weight is 0. Make at least one larger."))
        groups.append(Group(fields["name"].name(), weights, voters))
    value.refuse_repeats(group.name for group in groups)
    return groups


def _ballots(value: Value, concerns: Sequence[str]) -> list[list[str]]:
    ballots = [item.fields(["receipt", "ticked"]) for item in value.items(may_be_empty=True)]
    value.refuse_repeats(ballot["receipt"].name() for ballot in ballots)
    return [[name.one_of(concerns) for name in ballot["ticked"].items()] for ballot in ballots]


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
            raise value.error(message, name=shown(name), voters=fact.voters if fact else 0)


def _weigh_alike(one: Group, other: Group) -> bool:
    return np.allclose(fractions(one.weights), fractions(other.weights), atol=_WEIGHT_TOLERANCE)
