"""A ballot that is cast as the vote closes is counted or refused, and never lost."""

import json
from concurrent.futures import ThreadPoolExecutor, wait

import pytest
from django.db import connection

from allocation.errors import InputError
from decision import ballots, votes
from decision.ballots import name_proxy
from decision.links import cast_by_link, make_links
from decision.models import Ballot, Vote, VotingLink
from tests.support.votes import opened

CHANNELS = ("account", "link", "paper", "proxy")


def race(cast, monkeypatch, channel, first):
    """Stop `first` halfway and start the other. Returns: accepted, stored, in the record."""
    vote = opened(cast, months=1)
    name_proxy(vote=vote, actor=cast.ana.user, member=cast.ana, holder=cast.ben)
    make_links(vote=vote, actor=cast.manager, member=cast.ana)

    def cast_one():
        whose = {"vote": Vote.objects.get(), "member": cast.ana, "ticked": ["fairness"]}
        try:
            if channel == "account":
                ballots.cast_ballot(**whose)
            elif channel == "link":
                cast_by_link(link=VotingLink.objects.get(), browser="key", ticked=["fairness"])
            elif channel == "paper":
                ballots.enter_paper_ballot(actor=cast.manager, **whose)
            else:
                ballots.cast_as_proxy(holder=cast.ben, **whose)
        except InputError:
            return False
        return True

    def close():
        votes.close_vote(vote=Vote.objects.get(), actor=cast.manager)

    def in_thread(work):
        try:
            return work()
        finally:
            connection.close()

    module, name, one, other = {
        "casting": (ballots, "check_answers", cast_one, close),
        "closing": (votes, "read_record", close, cast_one),
    }[first]
    step, started = getattr(module, name), []
    with ThreadPoolExecutor(1) as pool:

        def interrupted(*arguments, **named):
            started.append(pool.submit(in_thread, other))
            # With the lock the other one cannot finish, so it is not waited for long.
            wait(started, timeout=0.3 if Vote.lock is not Vote.refresh_from_db else 60)
            return step(*arguments, **named)

        monkeypatch.setattr(module, name, interrupted)
        accepted = any([one(), started[0].result()])
    return accepted, Ballot.objects.count(), len(json.loads(Vote.objects.get().record)["ballots"])


@pytest.mark.parametrize("channel", CHANNELS)
@pytest.mark.parametrize(
    ("first", "outcome"), [("casting", (True, 1, 1)), ("closing", (False, 0, 0))]
)
def test_a_last_moment_ballot_is_counted_or_refused(
    transactional_db, cast, monkeypatch, channel, first, outcome
):
    assert race(cast, monkeypatch, channel, first) == outcome


@pytest.mark.skipif(connection.vendor != "postgresql", reason="SQLite has one writer at a time")
@pytest.mark.parametrize("channel", CHANNELS)
def test_without_the_lock_it_would_be_lost(transactional_db, cast, monkeypatch, channel):
    monkeypatch.setattr(Vote, "lock", Vote.refresh_from_db)
    assert race(cast, monkeypatch, channel, "closing") == (True, 1, 0)
