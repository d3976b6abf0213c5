"""The record that a vote publishes at its close (docs/count.md), and the figures in it."""

import json
import secrets
from collections import Counter
from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from datetime import datetime
from fractions import Fraction
from hashlib import sha256
from string import ascii_uppercase

from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy, ngettext

from allocation.toolkit.formatting import number, percent
from decision.models import Ballot, Vote
from decision.ranking import wording
from decision.ranking.count import (
    WON,
    Scores,
    first_choices,
    rounded_groups,
    rounded_turnout,
    scores_under,
)
from decision.ranking.record import BY_SHARES, JOINER, SEEDS, Criterion, Record
from decision.ranking.record_file import Answers, PublishedBallot, RecordFile, read_record
from decision.ranking.wording import format_distinctly

# Pages show scores out of 100, which is easier to read than from 0 to 1.
POINTS = 100


def shown_points(scores: Scores) -> dict[str, str]:
    return format_distinctly(scores, lambda score, decimals: number(POINTS * score, decimals - 2))


def score_rows(scores: Scores, names: dict[str, str]) -> list[tuple[str, int, str]]:
    """Each method's name, whole points for its bar, and its points as shown."""
    shown = shown_points(scores)
    return [(names[key], round(POINTS * score), shown[key]) for key, score in scores.items()]


def write_record(vote: Vote) -> str:
    paper = vote.ballot_paper
    roll = dict(vote.roll.values_list("pk", "weight"))
    # In the order of the random receipts, which tells nothing about the voters.
    ballots = sorted(Ballot.objects.filter(voter__vote=vote), key=lambda ballot: ballot.receipt)
    channels = Counter(ballot.channel for ballot in ballots)
    blank, concerns = blank_record(vote), paper.concerns_to_count()
    preferences = [concerns.preference(**_answers(ballot)) for ballot in ballots]
    record: RecordFile = {
        "about": _about(vote),
        "scoring": vote.scoring,
        "rule": vote.rule,
        "weighting": vote.weighting,
        "quorum": float(vote.quorum),
        "seed": secrets.randbelow(SEEDS),
        # Totals only: a mark on each ballot would expose the one person who voted on paper.
        "turnout": {"roll": len(roll), **{name: channels[name] for name in Ballot.Channel.values}},
        "criteria": [asdict(criterion) for criterion in blank.criteria],
        "methods": blank.methods,
        "concerns": {concern.id: concern.criteria for concern in paper.concerns},
    }
    if vote.weighting == Vote.Weighting.SHARES:
        shares = [roll[ballot.voter_id] for ballot in ballots]
        turnout = Fraction(sum(shares)) / Fraction(sum(roll.values()) or 1)
        exact = replace(blank, groups=concerns.form_groups(preferences, list(map(float, shares))))
        record["turnout"]["shares"] = float(rounded_turnout(turnout, Fraction(vote.quorum)))
        record["groups"] = [asdict(group) for group in rounded_groups(exact)]
        record["receipts"] = [ballot.receipt for ballot in ballots]
    else:
        record["groups"] = [asdict(group) for group in concerns.form_groups(preferences)]
        record["ballots"] = [{"receipt": ballot.receipt, **_answers(ballot)} for ballot in ballots]
    return json.dumps(record, indent=1, ensure_ascii=False, default=datetime.isoformat) + "\n"


def blank_record(vote: Vote) -> Record:
    """The vote's indicator table and way of counting, with no voters and no quorum."""
    paper = vote.ballot_paper
    return Record(
        criteria=[Criterion(one.id, one.better) for one in paper.criteria],
        methods={method.key: method.values for method in paper.methods},
        groups=[],
        scoring=vote.scoring,
        rule=vote.rule,
    )


def fingerprint(vote: Vote) -> str:
    """The SHA-256 of the record's file."""
    return sha256(vote.record.encode()).hexdigest()


def find_receipt(vote: Vote, code: str) -> PublishedBallot | None:
    """What the published record holds under a code, however that is spaced or capitalised."""
    record: RecordFile = json.loads(vote.record)
    entries = record.get("ballots") or [{"receipt": one} for one in record.get("receipts", ())]
    return {_letters(entry["receipt"]): entry for entry in entries}.get(_letters(code))


def _letters(code: str) -> str:
    return "".join(filter(str.isalnum, code.upper()))


def _answers(ballot: Ballot) -> Answers:
    return {"ticked": ballot.ticked} if ballot.ticked else {"comparisons": ballot.comparisons}


def _about(vote: Vote) -> Mapping[str, object]:
    return {
        "community": vote.community.name,
        "title": vote.title,
        "question": vote.question,
        "opened_at": vote.opened_at,
        "closed_at": vote.closed_at,
        "methods": {
            one.key: {"name": one.name, "method": one.method_id, "parameters": one.parameters}
            for one in vote.ballot_paper.methods
        },
    }


# Each rule's short name and its meaning.
RULES = {
    "mean": (gettext_lazy("Average"), gettext_lazy("Pleases the voters most on average.")),
    "geometric_mean": (
        gettext_lazy("Balanced average"),
        gettext_lazy("An average in which a low score weighs heavily."),
    ),
    "maximin": (
        gettext_lazy("Least satisfied group"),
        gettext_lazy("Leaves the least satisfied group best off."),
    ),
    "minimax": (
        gettext_lazy("Most satisfied group"),
        gettext_lazy("Prefers the method that favours no group much. For comparison only."),
    ),
}


@dataclass(frozen=True)
class GroupRow:
    id: str
    letter: str
    name: str
    size: str
    part: float | None  # of the ballots; None in a vote by shares
    points: list[float]  # in the order of the ranking


@dataclass(frozen=True)
class RuleRow:
    name: str
    meaning: str
    first_choices: list[str]
    decided: bool


class CountedVote:
    """Everything here comes from the published record, never from the ballots themselves."""

    def __init__(self, vote: Vote) -> None:
        self.record = read_record(vote.record)
        self.result = result = vote.result
        self.paper = vote.ballot_paper
        self.names = names = self.paper.method_names
        self.by_shares = self.record.weighting == BY_SHARES
        self.is_contested = result["outcome"] == WON
        self.deciding_rule = RULES[result["decided_by"]][0]
        self.outcome = wording.outcome_in_words(result, names)
        self.satisfaction = wording.satisfaction_in_words(result)
        self.quorum = wording.quorum_in_words(self.record)
        self.winner_notes = wording.winner_notes(result, names)
        self.tie_notes = wording.lower_tie_notes(result, names)
        self.sensitivity = wording.sensitivity_in_words(result)
        self.rank_reversal_notes: list[str] = []
        if checks := result["firmness"]:
            self.rank_reversal_notes = wording.rank_reversal_notes(
                checks, result["ranking"][0], names
            )

    def channels(self) -> list[tuple[str, int]]:
        assert self.record.turnout is not None
        counts = self.record.turnout.channels
        return [(str(label), counts[channel]) for channel, label in Ballot.Channel.choices]

    def ranking(self) -> list[tuple[str, int, str]]:
        """The `score_rows` under the rule that decided."""
        scores = scores_under(self.result, self.result["decided_by"])
        return score_rows({key: scores[key] for key in self.result["ranking"]}, self.names)

    def points_by_rule(self) -> list[tuple[str, list[str]]]:
        columns = [shown_points(scores_under(self.result, rule)) for rule in RULES]
        return [
            (self.names[key], [column[key] for column in columns]) for key in self.result["ranking"]
        ]

    def rules(self) -> list[RuleRow]:
        return [
            RuleRow(
                name=str(name),
                meaning=str(meaning),
                first_choices=[self.names[key] for key in first_choices(self.result, rule)],
                decided=rule == self.result["decided_by"],
            )
            for rule, (name, meaning) in RULES.items()
        ]

    def groups(self) -> list[GroupRow]:
        """Largest first, except by shares, where that order would point at the large holders."""
        groups = self.record.counted_groups
        total = sum(group.voters for group in groups)
        if not self.by_shares:
            groups.sort(key=lambda group: -group.voters)
        return [
            GroupRow(
                id=group.name,
                letter=ascii_uppercase[index] if index < len(ascii_uppercase) else str(index + 1),
                name=" + ".join(self.paper.ticked_names(group.name.split(JOINER))),
                size=_rough_size(group.voters / total)
                if self.by_shares
                else _size_in_ballots(group.voters, total),
                part=None if self.by_shares else group.voters / total,
                points=[
                    round(POINTS * self.result["groups"][group.name][key], 4)
                    for key in self.result["ranking"]
                ],
            )
            for index, group in enumerate(groups)
        ]


def _size_in_ballots(ballots: float, total: float) -> str:
    size = ngettext("%(count)s ballot (%(part)s)", "%(count)s ballots (%(part)s)", int(ballots))
    return size % {"count": number(ballots), "part": percent(ballots / total)}


def _rough_size(part: float) -> str:
    if part < 1 / 4:
        return _("Under a quarter")
    return _("A quarter to a half") if part <= 1 / 2 else _("More than half")
