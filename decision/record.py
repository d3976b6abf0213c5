"""The record that a vote publishes at its close. docs/count.md describes the format."""

import json
import secrets
from collections import Counter
from dataclasses import asdict, replace
from datetime import datetime
from fractions import Fraction
from hashlib import sha256
from typing import Any

from decision.models import Ballot, Vote
from decision.paper import Paper
from decision.ranking.ballots import Concerns
from decision.ranking.record import SEEDS, Criterion, Record
from decision.ranking.rounding import rounded_groups, rounded_turnout


def write_record(vote: Vote) -> str:
    paper: Paper = vote.paper
    roll = dict(vote.roll.values_list("pk", "weight"))
    # In the order of the random receipts, which tells nothing about the voters.
    ballots = sorted(Ballot.objects.filter(voter__vote=vote), key=lambda ballot: ballot.receipt)
    channels = Counter(ballot.channel for ballot in ballots)
    blank, concerns = blank_record(vote), concerns_of(paper)
    preferences = [concerns.preference(**_answers(ballot)) for ballot in ballots]
    record: dict[str, Any] = {
        "about": _about(vote),
        "scoring": vote.scoring,
        "rule": vote.rule,
        "weighting": vote.weighting,
        "quorum": float(vote.quorum),
        "seed": secrets.randbelow(SEEDS),
        # Totals only: a mark on each ballot would expose the one person who voted on paper.
        "turnout": {"roll": len(roll)} | {name: channels[name] for name in Ballot.Channel.values},
        "criteria": [asdict(criterion) for criterion in blank.criteria],
        "methods": blank.methods,
        "concerns": {concern["id"]: concern["criteria"] for concern in paper["concerns"]},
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


def concerns_of(paper: Paper) -> Concerns:
    return Concerns(
        {concern["id"]: concern["criteria"] for concern in paper["concerns"]},
        [criterion["id"] for criterion in paper["criteria"]],
    )


def blank_record(vote: Vote) -> Record:
    """The vote's indicator table and way of counting, with no voters and no quorum."""
    paper: Paper = vote.paper
    return Record(
        criteria=[Criterion(one["id"], one["better"]) for one in paper["criteria"]],
        methods={method["key"]: method["values"] for method in paper["methods"]},
        groups=[],
        scoring=vote.scoring,
        rule=vote.rule,
    )


def fingerprint(vote: Vote) -> str:
    """The SHA-256 of the record's file."""
    return sha256(vote.record.encode()).hexdigest()


def find_receipt(vote: Vote, code: str) -> dict[str, Any] | None:
    """What the published record holds under a code, however that is spaced or capitalised."""
    record = json.loads(vote.record)
    entries = record.get("ballots") or [{"receipt": one} for one in record.get("receipts", ())]
    return {_letters(entry["receipt"]): entry for entry in entries}.get(_letters(code))


def _letters(code: str) -> str:
    return "".join(filter(str.isalnum, code.upper()))


def _answers(ballot: Ballot) -> dict[str, Any]:
    return {"ticked": ballot.ticked} if ballot.ticked else {"comparisons": ballot.comparisons}


def _about(vote: Vote) -> dict[str, Any]:
    return {
        "community": vote.community.name,
        "title": vote.title,
        "question": vote.question,
        "opened_at": vote.opened_at,
        "closed_at": vote.closed_at,
        "methods": {
            one["key"]: {
                "name": one["name"],
                "method": one["method_id"],
                "parameters": one["parameters"],
            }
            for one in vote.paper["methods"]
        },
    }
