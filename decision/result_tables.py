"""The figures of a counted vote, for its page and its minutes alike."""

from dataclasses import dataclass
from string import ascii_uppercase

from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy, ngettext

from allocation.community.formatting import number, percent
from decision.models import Ballot, Vote
from decision.paper import method_names, ticked_names
from decision.points import POINTS, score_rows, shown_points
from decision.ranking import statements
from decision.ranking.ballots import JOINER
from decision.ranking.count import WON, first_choices
from decision.ranking.firmness import FullResult
from decision.ranking.record import BY_SHARES, Record
from decision.ranking.record_file import read_record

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
        self.vote = vote
        self.record: Record = read_record(vote.record)
        self.result: FullResult = vote.result
        self.names = method_names(vote.paper)
        self.by_shares = self.record.weighting == BY_SHARES
        self.is_contested = self.result["outcome"] == WON

    def outcome(self) -> str:
        return statements.outcome_statement(self.result, self.names)

    def satisfaction(self) -> str:
        return statements.satisfaction_statement(self.result)

    def quorum(self) -> str:
        return statements.quorum_statement(self.record)

    def winner_notes(self) -> list[str]:
        return statements.winner_statements(self.result, self.names)

    def tie_notes(self) -> list[str]:
        return statements.lower_tie_statements(self.result, self.names)

    def firmness(self) -> str:
        return statements.firmness_statement(self.result)

    def dropping_notes(self) -> list[str]:
        firmness = self.result["firmness"]
        if firmness is None:
            return []
        return statements.dropping_statements(firmness, self.result["ranking"][0], self.names)

    def channels(self) -> list[tuple[str, int]]:
        assert self.record.turnout is not None
        counts = self.record.turnout.channels
        return [(str(label), counts[channel]) for channel, label in Ballot.Channel.choices]

    def deciding_rule(self) -> str:
        return str(RULES[self.result["decided_by"]][0])

    def ranking(self) -> list[tuple[str, int, str]]:
        """The `score_rows` under the rule that decided."""
        scores = self.vote.result[self.result["decided_by"]]
        return score_rows({key: scores[key] for key in self.result["ranking"]}, self.names)

    def points_by_rule(self) -> list[tuple[str, list[str]]]:
        columns = [shown_points(self.vote.result[rule]) for rule in RULES]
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
                name=" + ".join(ticked_names(self.vote.paper, group.name.split(JOINER))),
                size=_band(group.voters / total) if self.by_shares else _heads(group.voters, total),
                part=None if self.by_shares else group.voters / total,
                points=[
                    round(POINTS * self.result["groups"][group.name][key], 4)
                    for key in self.result["ranking"]
                ],
            )
            for index, group in enumerate(groups)
        ]


def _heads(ballots: float, total: float) -> str:
    size = ngettext("%(count)s ballot (%(part)s)", "%(count)s ballots (%(part)s)", int(ballots))
    return size % {"count": number(ballots), "part": percent(ballots / total)}


def _band(part: float) -> str:
    if part < 1 / 4:
        return _("Under a quarter")
    return _("A quarter to a half") if part <= 1 / 2 else _("More than half")
