from datetime import UTC, date, datetime, timedelta

import pytest
from django.db import IntegrityError, transaction

from allocation.community.models import Member
from allocation.community.questions import method_in_force
from allocation.comparison.methods import set_method_parameters
from allocation.jobs import run_periodic_work
from allocation.periods import Month
from decision.adoption import adopt_winner, reject_result
from decision.ballots import cast_ballot
from decision.models import Vote
from decision.votes import change_draft, close_vote, discard_draft, open_vote, readiness
from tests.support.codes import refused
from tests.support.scenario import FIRST_MONTH, compare
from tests.support.votes import drafted, opened

# The clocks go forward in Amsterdam on this last day.
PAST = {"now": datetime(2025, 3, 20, tzinfo=UTC), "last_day": date(2025, 3, 30)}
PAST_END = datetime(2025, 3, 30, 22, tzinfo=UTC)


@pytest.mark.parametrize(
    ("field", "value", "code"),
    [
        ("title", " ", "bad_length"),
        ("note", "x" * 2001, "too_long"),
        ("last_day", date(2000, 1, 1), "day_out_of_range"),
        ("last_day", date.max, "day_out_of_range"),
    ],
    ids=range(4),
)
def test_a_bad_draft_is_not_saved(cast, field, value, code):
    with refused(code, field):
        drafted(cast, **{field: value})
    assert not Vote.objects.exists()


def test_opening_lists_everything_that_is_missing(cast):
    cast.community.members.update(left=date(2020, 1, 1))
    vote = drafted(cast, **PAST)
    obstacles = readiness(vote).obstacles
    assert list(obstacles) == ["not_compared", "no_members", "last_day_passed"]
    with refused("not_compared") as caught:
        open_vote(vote=vote, actor=cast.manager)
    assert all(sentence in str(caught.value) for sentence in obstacles.values())


def test_one_vote_per_question_is_open_and_it_cannot_be_changed(cast):
    first, second = opened(cast), drafted(cast)
    with refused("another_is_open"):
        open_vote(vote=second, actor=cast.manager)
    with pytest.raises(IntegrityError), transaction.atomic():
        Vote.objects.filter(pk=second.pk).update(
            state="open", opened_at=first.opened_at, comparison=first.comparison
        )
    with refused("already_opened"):
        change_draft(vote=first, actor=cast.manager, title="Other", last_day=first.last_day)
    with refused("already_opened"):
        discard_draft(vote=first, actor=cast.manager)


def test_the_roll_is_the_members_of_the_opening_day(cast):
    Member.objects.filter(pk=cast.cho.pk).update(left=cast.community.today())
    vote = opened(cast)
    newcomer = Member.objects.create(community=cast.community, name="dev")
    assert {voter.member for voter in vote.roll.all()} == {cast.ana, cast.ben}
    for member in (cast.cho, newcomer):
        with refused("not_on_roll"):
            cast_ballot(vote=vote, member=member, ticked=["fairness"])


def test_a_late_ballot_is_refused_before_the_scheduler_closes_the_vote(cast):
    vote = opened(cast, **PAST)
    assert (vote.closes_at, vote.last_day) == (PAST_END, PAST["last_day"])
    cast_ballot(vote=vote, member=cast.ana, ticked=["fairness"], now=PAST_END - timedelta(0, 1))
    with refused("vote_not_open"):
        cast_ballot(vote=vote, member=cast.ben, ticked=["stability"], now=PAST_END)
    run_periodic_work()
    vote.refresh_from_db()
    assert (vote.state, vote.closed_at) == ("closed", PAST_END)
    assert list(vote.result["groups"]) == ["fairness"]


def test_the_scheduler_leaves_a_running_vote_open(cast):
    vote = opened(cast)
    run_periodic_work()
    vote.refresh_from_db()
    assert vote.state == "open"


def test_adoption_uses_the_parameters_that_were_voted_on(cast):
    def set_peak(hours):
        set_method_parameters(
            community=cast.community,
            actor=cast.manager,
            method_id="time_of_use",
            parameters={"peak_hours": hours},
        )

    set_peak([17, 21])
    vote = opened(cast)
    set_peak([8, 12])
    compare(cast)
    with refused("no_result"):
        adopt_winner(vote=vote, actor=cast.manager, from_month=FIRST_MONTH)
    vote.paper["methods"] = [m for m in vote.paper["methods"] if m["key"] == "time_of_use"]
    vote.save()
    cast_ballot(vote=vote, member=cast.ana, ticked=["fairness"])
    close_vote(vote=vote, actor=cast.manager)
    adopt_winner(vote=vote, actor=cast.manager, from_month=Month(2025, 2))
    adoption = method_in_force(cast.community, Month(2025, 2))
    assert (adoption.parameters["peak_hours"], adoption) == ([17, 21], vote.adoption)
    assert method_in_force(cast.community, FIRST_MONTH) is None
    with refused("already_decided"):
        reject_result(vote=vote, actor=cast.manager, reason="Second thoughts")


def test_adopting_subscriptions_records_the_compared_capacities(cast):
    vote = opened(cast)
    vote.paper["methods"] = [m for m in vote.paper["methods"] if "subscription" in m["key"]]
    vote.save()
    cast_ballot(vote=vote, member=cast.ana, ticked=["stability"])
    close_vote(vote=vote, actor=cast.manager)
    adopt_winner(vote=vote, actor=cast.manager, from_month=FIRST_MONTH)
    cast.ana.refresh_from_db()
    assert cast.ana.subscribed_kw == 0.5
