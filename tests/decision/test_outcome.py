"""What pages, minutes and the API say of a vote stays true."""

import io
from datetime import timedelta
from decimal import Decimal

import pytest
import time_machine
from django.utils import timezone, translation
from pypdf import PdfReader

from allocation.community.models import ShareHolding
from allocation.engine import MAIN_QUESTION
from decision.adoption import adopt_winner
from decision.ballots import cast_ballot, why_not_on_roll
from decision.confirmation import Tally
from decision.models import Vote
from decision.rules import Rules
from decision.views.minutes import minutes_pdf
from decision.votes import close_vote, open_vote, schedule_vote
from tests.support.codes import says
from tests.support.scenario import FIRST_MONTH, compare, equip
from tests.support.votes import drafted, opened, page


def adopt(cast, vote, month, place=0):
    """Returns the name of the method in that place of the ranking."""
    cast_ballot(vote=vote, member=cast.ana, ticked=["fairness"])
    close_vote(vote=vote, actor=cast.manager)
    key = vote.result["ranking"][place]
    adopt_winner(vote=vote, actor=cast.manager, from_month=month, instead=key, reason="Statutes")
    return vote.ballot_paper.method_names[key]


@pytest.mark.parametrize(("months_later", "last_month"), [(0, None), (2, "2025-02")])
def test_a_replaced_adoption_names_its_successor(cast, signed_in, api, months_later, last_month):
    first = opened(cast, months=1)
    adopt(cast, first, FIRST_MONTH)
    second, month = open_vote(vote=drafted(cast), actor=cast.manager), FIRST_MONTH + months_later
    successor = adopt(cast, second, month, place=-1)
    shown = signed_in(cast.ana.user).get(page("vote", first)).text
    minutes = "".join(one.extract_text() for one in PdfReader(io.BytesIO(minutes_pdf(first))).pages)
    assert f"“{successor}” t" in shown
    assert f"“{successor}” t" in " ".join(minutes.split())
    assert says(minutes, "For the bills from") == bool(last_month)
    votes = api(cast.ana.user).get("/api/v1/communities/elm/votes/").json()["results"]
    assert [one["replaced_by"] for one in votes] == [
        None,
        {"vote": second.pk, "from_month": str(month), "last_month": last_month},
    ]


def test_the_list_names_the_adopted_method(cast, signed_in):
    adopted = adopt(cast, opened(cast, months=1), FIRST_MONTH, place=-1)
    assert f"<br>{adopted}<" in signed_in(cast.ana.user).get("/c/elm/votes/").text


@pytest.mark.parametrize(
    ("needed", "yes", "roll", "shown"),
    [
        ("two_thirds", 8, 12, "66.7%"),
        ("two_thirds", 6666, 10000, "66.66%"),
        ("two_thirds", 7, 12, "58.3%"),
        ("majority", 6, 12, "50%"),
        ("majority", 5001, 10000, "50.01%"),
        ("everyone", 9999, 10000, "99.99%"),
    ],
)
def test_the_part_that_said_yes_is_rounded_but_never_onto_the_bar(needed, yes, roll, shown):
    tally = Tally(yes, 0, roll - yes, 0, Decimal(yes), Decimal(0), Decimal(roll), needed)
    assert tally.yes_percent == shown


def test_a_blocked_vote_no_longer_says_that_it_opens_later(cast, signed_in):
    vote = drafted(cast, first_day=cast.community.today() + timedelta(1))
    schedule_vote(vote=vote, actor=cast.manager)
    ana = signed_in(cast.ana.user)
    assert says(ana.get("/c/elm/votes/"), "Opens later")
    with time_machine.travel(timezone.now() + timedelta(2)):
        for url in ("/c/elm/votes/", page("vote", vote)):
            assert says(ana.get(url), "Could not open")


@pytest.mark.parametrize(("saved_in", "read_in"), [("en", "de"), ("fr", "es"), ("de", "en")])
def test_the_suggested_title_is_read_in_ones_own_language(cast, saved_in, read_in):
    with translation.override(saved_in):
        vote = drafted(cast, title=translation.gettext(MAIN_QUESTION.vote_title))
    with translation.override(read_in):
        assert vote.shown_title == translation.gettext(MAIN_QUESTION.vote_title) != vote.title


def test_a_typed_title_is_never_translated():
    with translation.override("de"):
        assert Vote(title="Votes").shown_title == "Votes"


def test_a_member_without_shares_is_not_told_that_they_came_late(cast, signed_in):
    equip(cast, 1)
    compare(cast)
    ShareHolding.objects.filter(member=cast.ben).delete()
    vote = open_vote(vote=drafted(cast, rules=Rules(weighting="shares")), actor=cast.manager)
    shown = signed_in(cast.ben.user).get(page("vote", vote))
    assert shown.context["why_not_on_roll"].code == "holds_no_shares"
    assert str(shown.context["why_not_on_roll"]) in shown.text
    late = cast.community.members.create(name="late", joined=vote.first_day + timedelta(1))
    assert why_not_on_roll(vote, late).code == "not_on_roll"
