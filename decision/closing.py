"""Closing a vote, which counts it and publishes its record."""

import json
from dataclasses import asdict
from datetime import datetime

from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from allocation.community import audit
from allocation.community.models import User
from allocation.errors import InputError
from decision.models import Ballot, Vote
from decision.paper import Paper
from decision.ranking.ballots import Concerns
from decision.ranking.count import count
from decision.ranking.record_file import read_record


@transaction.atomic
def close_vote(*, vote: Vote, actor: User | None, now: datetime | None = None) -> Vote:
    """Raises InputError unless the vote is open."""
    vote.lock()
    if vote.state != Vote.State.OPEN:
        raise InputError(_("This vote is not open, so it cannot be closed."))
    vote.state = Vote.State.CLOSED
    vote.closed_at = min(now or timezone.now(), vote.closes_at)
    vote.record = _record_text(vote)
    # Counted from the published text, exactly as anybody who recounts it will.
    vote.result = count(read_record(vote.record))
    vote.save()
    audit.record(vote.community, actor, "vote.closed", vote=vote.pk, winner=vote.winner)
    return vote


def _record_text(vote: Vote) -> str:
    paper: Paper = vote.paper
    concerns = {concern["id"]: concern["criteria"] for concern in paper["concerns"]}
    criteria = [criterion["id"] for criterion in paper["criteria"]]
    # In the order of the random receipts, which tells nothing about the voters.
    ballots = sorted(Ballot.objects.filter(voter__vote=vote).values_list("receipt", "ticked"))
    asked = Concerns(concerns, criteria)
    groups = asked.form_groups([asked.preference(ticked=ticked) for _receipt, ticked in ballots])
    record = {
        "about": {
            "community": vote.community.name,
            "title": vote.title,
            "question": vote.question,
            "opened_at": vote.opened_at,
            "closed_at": vote.closed_at,
            "roll": vote.roll.count(),
            "methods": {
                one["key"]: {
                    "name": one["name"],
                    "method": one["method_id"],
                    "parameters": one["parameters"],
                }
                for one in paper["methods"]
            },
        },
        "scoring": vote.scoring,
        "rule": vote.rule,
        "criteria": [{"name": one["id"], "better": one["better"]} for one in paper["criteria"]],
        "methods": {method["key"]: method["values"] for method in paper["methods"]},
        "concerns": concerns,
        "groups": [asdict(group) for group in groups],
        "ballots": [{"receipt": receipt, "ticked": ticked} for receipt, ticked in ballots],
    }
    return json.dumps(record, indent=1, ensure_ascii=False, default=datetime.isoformat) + "\n"
