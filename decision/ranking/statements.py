"""What a result says in words, for the pages and the command line alike."""

from collections.abc import Mapping

from allocation.text import gettext, gettext_noop
from decision.ranking.count import BALLOT_ORDER, Result, TieBreak

_RULES = {
    "mean": gettext_noop("The method with the highest average score over all ballots wins."),
    "geometric_mean": gettext_noop(
        "The method with the highest geometric mean of the scores over all ballots wins."
    ),
    "maximin": gettext_noop(
        "The method that scores highest with its least satisfied group of voters wins."
    ),
}
_TIES = {
    "maximin": gettext_noop(
        "“%(above)s” and “%(below)s” tied. “%(above)s” goes first because its least satisfied "
        "group scores it higher."
    ),
    "mean": gettext_noop(
        "“%(above)s” and “%(below)s” tied. “%(above)s” goes first because its average is higher."
    ),
    BALLOT_ORDER: gettext_noop(
        "“%(above)s” and “%(below)s” tied on every tie-break too. “%(above)s” goes first because "
        "it was listed first on the ballot."
    ),
}


def rule_statement(rule: str) -> str:
    return gettext(_RULES[rule])


def outcome_statement(result: Result, names: Mapping[str, str]) -> str:
    if not result["ranking"]:
        return gettext("Nobody voted, so no method was chosen and nothing changes.")
    return gettext("“%(method)s” won the vote.") % {"method": names[result["ranking"][0]]}


def winner_statements(result: Result, names: Mapping[str, str]) -> list[str]:
    """Whatever other than the binding rule settled the first place."""
    statements = []
    if result["decided_by"] != result["rule"]:
        statements.append(gettext("The agreed rule gave every method 0, so the average decided."))
    ties = [tie for tie in result["tie_breaks"] if tie["above"] == result["ranking"][0]]
    return statements + [_tie_statement(tie, names) for tie in ties]


def lower_tie_statements(result: Result, names: Mapping[str, str]) -> list[str]:
    ties = [tie for tie in result["tie_breaks"] if tie["above"] != result["ranking"][0]]
    return [_tie_statement(tie, names) for tie in ties]


def _tie_statement(tie: TieBreak, names: Mapping[str, str]) -> str:
    return gettext(_TIES[tie["by"]]) % {"above": names[tie["above"]], "below": names[tie["below"]]}
