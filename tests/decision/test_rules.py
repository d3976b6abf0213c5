import threading
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal

import pytest
from django.db import connection

from allocation.community.models import ShareHolding
from allocation.comparison.models import Comparison
from allocation.jobs import run_periodic_work
from decision.models import Vote
from decision.rules import Rules
from decision.tasks import open_due_votes
from decision.votes import change_draft, open_if_due, open_vote, schedule_vote
from tests.support.codes import error_codes, refused, says
from tests.support.scenario import compare, equip
from tests.support.votes import drafted, opened, page

API = "/api/v1/communities/elm/votes/"


def scheduled(cast, days_ago=0, **details):
    now = datetime.now(UTC) - timedelta(days_ago + 1)
    details = {"first_day": cast.community.today() - timedelta(days_ago), "now": now} | details
    return schedule_vote(vote=drafted(cast, **details), actor=cast.manager, now=now)


def test_bad_rules_and_days_save_nothing(cast):
    today = cast.community.today()
    for details, code, field in [
        ({"rules": Rules(rule="minimax")}, "rule_not_binding", "rule"),
        ({"rules": Rules(scoring="dice")}, "not_on_offer", "scoring"),
        ({"rules": Rules(quorum=Decimal("1.01"))}, "quorum_out_of_range", "quorum"),
        ({"rules": Rules(shortlist=["equal"])}, "not_compared", "shortlist"),
        ({"rules": Rules(extra_concerns=["equity"])}, "not_on_offer", "extra_concerns"),
        ({"first_day": today + timedelta(8)}, "day_out_of_range", "first_day"),
        ({"first_day": today - timedelta(1)}, "day_out_of_range", "first_day"),
    ]:
        with refused(code, field):
            drafted(cast, **details)
    assert not Vote.objects.exists()


def test_rules_set_on_the_page_are_previewed_frozen_and_read_by_members(cast, signed_in):
    equip(cast, 2)
    compare(cast)
    manager = signed_in(cast.manager)
    assert "minimax" not in manager.get("/c/elm/votes/new/").text
    details = {
        "title": "Ours",
        "last_day": cast.community.today(),
        "scoring": "ahp",
        "rule": "maximin",
        "weighting": "shares",
        "quorum_percent": "33.33",
        "confirmation": "two_thirds",
        "shortlist": ["time_of_use", "flat_energy"],
        "extra_concerns": ["simplicity"],
    }
    preview = manager.post("/c/elm/votes/new/", details, follow=True).text
    for words in ("2 methods can win", "Easy to understand", "rests in part on estimates"):
        assert words in preview
    vote = Vote.objects.get()
    form = manager.get(page("change", vote)).text
    assert ('value="33.33"' in form, form.count(" checked")) == (True, 7)

    manager.post(page("open", vote))
    ShareHolding.objects.update(units=9)
    assert error_codes(manager.post(page("change", vote), details)) == {
        "__all__": ["already_opened"]
    }
    vote.refresh_from_db()
    assert {one["key"] for one in vote.paper["methods"]} == {"flat_energy", "time_of_use"}
    assert vote.paper["concerns"][-1]["criteria"] == ["simplicity"]
    assert dict(vote.roll.values_list("member__name", "weight")) == {"ana": 2, "ben": 1, "cho": 1}
    seen = signed_in(cast.ben.user).get(page("vote", vote)).text
    for words in ("33.33% of all shares", "two thirds of all shares", "(AHP)", "least satisfied"):
        assert words in seen


def test_a_vote_by_shares_leaves_off_those_without_any(cast):
    equip(cast, 1)
    compare(cast)
    vote = drafted(cast, rules=Rules(weighting="shares"))
    ShareHolding.objects.all().delete()
    with refused("no_shares"):
        open_vote(vote=vote, actor=cast.manager)
    ShareHolding.objects.create(member=cast.ben, units=3)
    open_vote(vote=vote, actor=cast.manager)
    assert list(vote.roll.values_list("member", "weight")) == [(cast.ben.pk, 3)]


def test_a_shortlisted_method_is_never_dropped_silently(cast):
    equip(cast, 1)
    compare(cast)
    vote = drafted(cast, rules=Rules(shortlist=["flat_energy", "time_of_use"]))
    Comparison.objects.update(methods_left_out={"time_of_use": {}})
    with refused("shortlist_outdated"):
        open_vote(vote=vote, actor=cast.manager)


def test_a_vote_opens_at_local_midnight_and_not_before(cast):
    equip(cast, 1)
    compare(cast)
    days = {"first_day": date(2025, 3, 31), "last_day": date(2025, 4, 7)}
    now, midnight = datetime(2025, 3, 20, tzinfo=UTC), datetime(2025, 3, 30, 22, tzinfo=UTC)
    vote = drafted(cast, now=now, **days)
    open_if_due(vote=vote, now=midnight)
    assert vote.state == "draft"
    schedule_vote(vote=vote, actor=cast.manager, now=now)
    open_if_due(vote=vote, now=midnight - timedelta(seconds=1))
    assert vote.state == "scheduled"
    open_if_due(vote=vote, now=midnight)
    assert (vote.state, vote.opened_at) == ("open", midnight)


def test_a_vote_that_cannot_open_says_why_and_opens_once_it_can(cast, signed_in):
    vote = scheduled(cast, days_ago=1)
    run_periodic_work()
    seen = signed_in(cast.ana.user).get(page("vote", vote)).text
    assert says(seen, "should have opened on")
    assert says(seen, "not been compared")
    assert not says(seen, "Change the draft")
    assert says(signed_in(cast.manager).get("/c/elm/votes/"), "could not open")
    days = {"first_day": vote.first_day, "last_day": vote.last_day}
    change_draft(vote=vote, actor=cast.manager, title="Again", **days)
    equip(cast, 1)
    compare(cast)
    run_periodic_work()
    assert Vote.objects.get().state == "open"


def test_a_vote_opens_as_the_one_before_it_closes(cast):
    yesterday = cast.community.today() - timedelta(1)
    opened(cast, months=1, now=datetime.now(UTC) - timedelta(3), last_day=yesterday)
    scheduled(cast)
    run_periodic_work()
    assert list(Vote.objects.values_list("state", flat=True)) == ["open", "closed"]


@pytest.mark.django_db(transaction=True)
def test_two_schedulers_open_a_vote_once(cast):
    equip(cast, 1)
    compare(cast)
    vote, start = scheduled(cast), threading.Barrier(2)

    def scheduler():
        start.wait()
        try:
            open_due_votes()
        finally:
            connection.close()

    threads = [threading.Thread(target=scheduler) for _ in range(2)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert vote.roll.count() == 3
    assert cast.community.audit_entries.filter(action="vote.opened").count() == 1


def test_rules_and_scheduling_through_the_api(cast, api):
    manager, ana = api(cast.manager), api(cast.ana.user)
    day = str(cast.community.today() + timedelta(2))
    details = {"title": "Ours", "first_day": day, "last_day": day, "quorum": "0.5"}
    assert manager.post(API, details | {"rule": "minimax"}).status_code == 400
    url = f"{API}{manager.post(API, details).json()['id']}/"
    assert says(manager.get(f"{url}readiness/").json()["missing"][0], "not been compared")
    assert manager.post(f"{url}schedule/").json()["state"] == "scheduled"
    seen = ana.get(url).json()
    assert (seen["first_day"], seen["quorum"], seen["rule"]) == (day, "0.5000", "mean")
    assert manager.delete(f"{url}schedule/").json()["state"] == "draft"
    assert ana.get(url).status_code == 404
