"""What a result says in words, for the pages and the command line alike."""

import math
from collections.abc import Callable, Mapping

from allocation.text import gettext, gettext_noop
from decision.ranking.count import (
    ALL_TIED,
    BALLOT_ORDER,
    NO_BALLOTS,
    NO_QUORUM,
    ONLY_METHOD,
    WON,
    Result,
    Scores,
    TieBreak,
    tiers_of,
)
from decision.ranking.record import BY_SHARES, Record
from decision.ranking.sensitivity import FullResult, Sensitivity

_OUTCOMES = {
    WON: gettext_noop("“%(method)s” won the vote."),
    ONLY_METHOD: gettext_noop("“%(method)s” won the vote, as the only method on the ballot."),
    ALL_TIED: gettext_noop(
        "All the methods tied. “%(method)s” won only because it was listed first on the ballot."
    ),
    NO_BALLOTS: gettext_noop("Nobody voted, so no method was chosen and nothing changes."),
    NO_QUORUM: gettext_noop("Too few took part, so no method was chosen and nothing changes."),
}
# The part of the recounts that the winner needs for each verdict.
_FIRM, _FAIRLY_FIRM = 0.9, 0.7
# Decimals of a score from 0 to 1. The most are enough for the count's tolerance.
_FEWEST_DECIMALS, _MOST_DECIMALS = 3, 9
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


def rule_in_words(rule: str) -> str:
    return gettext(_RULES[rule])


def outcome_in_words(result: Result, names: Mapping[str, str]) -> str:
    winner = names[result["ranking"][0]] if result["ranking"] else ""
    return gettext(_OUTCOMES[result["outcome"]]) % {"method": winner}


def satisfaction_in_words(result: Result) -> str:
    """Empty where a score would say nothing, as the ballots did not choose between methods."""
    if result["outcome"] != WON:
        return ""
    message = gettext("The least satisfied group of voters gives it %(points)d out of 100.")
    return message % {"points": round(100 * result["maximin"][result["ranking"][0]])}


def quorum_in_words(record: Record) -> str:
    if not record.quorum or record.turnout is None:
        return ""
    if record.weighting == BY_SHARES:
        message = gettext(
            "The vote needed the holders of %(quorum)g%% of the shares to take part. Rounded down, "
            "%(part)g%% did."
        )
        return message % {"quorum": 100 * record.quorum, "part": 100 * record.turnout.part}
    message = gettext(
        "The vote needed ballots from %(needed)d of %(roll)d members, and got %(cast)d."
    )
    return message % {
        "needed": math.ceil(round(record.quorum * record.turnout.roll, 6)),
        "roll": record.turnout.roll,
        "cast": sum(record.turnout.channels.values()),
    }


def sensitivity_in_words(result: FullResult) -> str:
    """One sentence, if any. No result is firm that hangs on a losing method or the ballot order."""
    if (sensitivity := result["firmness"]) is None:
        return ""
    winner = result["ranking"][0]
    if any(tie["above"] == winner and tie["by"] == BALLOT_ORDER for tie in result["tie_breaks"]):
        return gettext("The result is close: the ballots do not part the first two methods.")
    has_rank_reversal = any(other != winner for other in sensitivity["winner_without"].values())
    resampling = sensitivity["resampling"]
    if resampling is None:
        return gettext("How firm the result is cannot be told: that takes two ballots or more.")
    part = resampling["wins"][winner] / resampling["rounds"]
    if has_rank_reversal:
        message = gettext(
            "The winner stays first in %(percent)d%% of recounts with ballots drawn at random, but "
            "leaving a losing method off the ballot could have changed the result."
        )
    elif part >= _FIRM:
        message = gettext(
            "The result is firm: the winner stays first in %(percent)d%% of recounts with ballots "
            "drawn at random."
        )
    elif part >= _FAIRLY_FIRM:
        message = gettext(
            "The result is fairly firm: the winner stays first in %(percent)d%% of recounts with "
            "ballots drawn at random."
        )
    else:
        message = gettext(
            "The result is close: the winner stays first in only %(percent)d%% of recounts with "
            "ballots drawn at random."
        )
    return message % {"percent": 100 * resampling["wins"][winner] // resampling["rounds"]}


def rank_reversal_notes(
    sensitivity: Sensitivity, winner: str, names: Mapping[str, str]
) -> list[str]:
    message = gettext("Without “%(dropped)s” on the ballot, “%(other)s” would have won.")
    return [
        message % {"dropped": names[dropped], "other": names[other]}
        for dropped, other in sensitivity["winner_without"].items()
        if other != winner
    ] or [gettext("Leaving out any one of the losing methods does not change the winner.")]


def winner_notes(result: Result, names: Mapping[str, str]) -> list[str]:
    """Whatever other than the binding rule settled the first place."""
    if result["outcome"] != WON:
        return []
    notes = []
    if result["decided_by"] != result["rule"]:
        notes.append(gettext("The agreed rule gave every method 0, so the average decided."))
    ties = [tie for tie in result["tie_breaks"] if tie["above"] == result["ranking"][0]]
    return notes + [_tie_in_words(tie, names) for tie in ties]


def lower_tie_notes(result: Result, names: Mapping[str, str]) -> list[str]:
    if result["outcome"] != WON:
        return []
    ties = [tie for tie in result["tie_breaks"] if tie["above"] != result["ranking"][0]]
    return [_tie_in_words(tie, names) for tie in ties]


def _tie_in_words(tie: TieBreak, names: Mapping[str, str]) -> str:
    return gettext(_TIES[tie["by"]]) % {"above": names[tie["above"]], "below": names[tie["below"]]}


def format_distinctly(scores: Scores, write: Callable[[float, int], str]) -> dict[str, str]:
    """`write(score, decimals)` by method, with enough decimals that only ties look alike."""
    tiers = tiers_of(list(scores), scores)
    for decimals in range(_FEWEST_DECIMALS, _MOST_DECIMALS + 1):
        shown = [write(scores[tier[0]], decimals) for tier in tiers]
        if len(set(shown)) == len(tiers):
            break
    return {key: text for tier, text in zip(tiers, shown, strict=True) for key in tier}
