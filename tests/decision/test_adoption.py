from datetime import UTC, date, datetime, timedelta
from decimal import Decimal
from importlib import import_module
from io import BytesIO

import pytest
from django.apps import apps
from django.db import connection
from django.urls import reverse
from pypdf import PdfReader

from allocation.billing.delivery.files import invoice_pdf
from allocation.community.models import Member
from allocation.community.questions import method_in_force
from allocation.engine.core.methods import Method
from allocation.errors import InputError
from allocation.jobs import run_periodic_work
from allocation.periods import Month
from allocation.text import because
from decision.adoption import adopt_winner, dismiss_review, reject_result, reviews_due
from decision.ballots import cast_ballot
from decision.confirmation import Tally, answer_confirmation
from decision.models import Vote
from decision.rules import Rules
from decision.votes import close_vote, open_vote
from tests.support.codes import notices, refused, says
from tests.support.invoices import issue, ready_to_issue
from tests.support.scenario import FIRST_MONTH, compare, equip
from tests.support.votes import drafted, page

THEN = datetime(2025, 3, 10, 12, tzinfo=UTC)


@pytest.fixture
def compared(cast):
    equip(cast, 1)
    compare(cast)
    return cast


def closed(cast, now=None, **rules):
    """On fair rules alone, time of use beats the flat price."""
    rules = Rules(shortlist=["flat_energy", "time_of_use"], **rules)
    days = {"last_day": now.date(), "now": now} if now else {}
    vote = open_vote(vote=drafted(cast, rules=rules, **days), actor=cast.manager, now=now)
    cast_ballot(vote=vote, member=cast.ana, ticked=["fairness"], now=now)
    return close_vote(vote=vote, actor=cast.manager, now=now)


def adopt(cast, vote, **details):
    return adopt_winner(vote=vote, actor=cast.manager, from_month=FIRST_MONTH, **details)


def answer(vote, member, agrees=True, **details):
    answer_confirmation(vote=vote, actor=member.user, member=member, agrees=agrees, **details)
    return vote.state


@pytest.mark.parametrize(
    ("needed", "yes", "no", "roll", "passed", "failed"),
    [
        ("majority", 2, 0, 4, False, False),
        ("majority", 3, 0, 4, True, False),
        ("majority", 0, 2, 4, False, True),
        ("two_thirds", 2, 1, 3, True, False),
        ("two_thirds", 66, 33, 100, False, False),
        ("two_thirds", 66, 34, 100, False, True),
        ("everyone", 99, 0, 100, False, False),
        ("everyone", 0, 1, 100, False, True),
        ("everyone", 100, 0, 100, True, False),
    ],
)
def test_thresholds_are_of_the_whole_roll(needed, yes, no, roll, passed, failed):
    tally = Tally(yes, no, roll - yes - no, 0, Decimal(yes), Decimal(no), Decimal(roll), needed)
    assert (tally.has_passed, tally.cannot_pass) == (passed, failed)


def test_a_missed_quorum_cannot_be_adopted(compared, signed_in):
    vote = closed(compared, quorum=Decimal("0.5"))
    with refused("no_quorum"):
        adopt(compared, vote, instead="flat_energy", reason="Never mind")
    assert not says(signed_in(compared.manager).get(page("vote", vote)), "Adopt the winner")


def test_another_method_needs_a_reason_that_all_can_read(compared, signed_in):
    vote = closed(compared)
    with refused("reason_missing", "reason"):
        adopt(compared, vote, instead="flat_energy", reason=" ")
    with refused("not_on_ballot", "instead"):
        adopt(compared, vote, instead="mid_market", reason="Because")
    details = {"instead": "flat_energy", "reason": "Old <meters>", "from_month": "2025-01"}
    signed_in(compared.manager).post(page("adopt-another", vote), details)
    ben = signed_in(compared.ben.user)
    assert "Old &lt;meters&gt;" in ben.get(page("vote", vote)).text
    assert method_in_force(compared.community, FIRST_MONTH).method_id == "flat_energy"
    bill = ben.get(reverse("billing:my-bill", args=["elm", FIRST_MONTH]))
    assert "in place of the winner of the vote “Our costs”" in bill.text


def test_an_old_result_does_not_overturn_a_later_decision(compared):
    old, new = closed(compared, now=THEN), closed(compared, confirmation="majority")
    adopt(compared, new)
    with refused("another_is_confirming"):
        adopt(compared, old)
    answer(new, compared.ana)
    answer(new, compared.ben)
    with refused("later_vote_adopted"):
        adopt(compared, old)


def test_everyone_signs_online_or_on_paper(compared, signed_in):
    cast, vote = compared, closed(compared, confirmation="everyone")
    manager, ana = signed_in(cast.manager), signed_in(cast.ana.user)
    manager.post(page("adopt", vote), {"from_month": "2025-01", "confirm_by": vote.last_day})
    assert says(ana.get("/c/elm/votes/"), "Your yes or no is needed")
    assert says(ana.get(page("vote", vote)), "is not secret")
    assert notices(ana.post(page("confirm", vote), follow=True)) == ["required"]
    assert says(ana.post(page("confirm", vote), {"agrees": "yes"}, follow=True), "You said yes")
    assert not says(ana.get("/c/elm/votes/"), "Your yes or no is needed")

    def enter(member, agrees):
        details = {"member": member.pk, "agrees": agrees, "is_signed": "on"}
        return manager.post(page("signatures", vote), details, follow=True)

    assert notices(enter(cast.ana, "no"))[-1] == "answered_online"
    shown = enter(cast.ben, "yes").context["tally"]
    assert (shown.yes, shown.no, shown.waiting) == (2, 0, 1)
    assert says(signed_in(cast.ben.user).get(page("vote", vote)), "from your signed paper")
    assert method_in_force(cast.community, FIRST_MONTH) is None
    assert enter(cast.cho, "yes").context["tally"].on_paper == 2
    assert method_in_force(cast.community, FIRST_MONTH) == Vote.objects.get().adoption


def test_shares_weigh_in_a_confirmation_and_answers_can_change(compared):
    vote = adopt(compared, closed(compared, confirmation="majority", weighting="shares"))
    with refused("holds_no_shares"):
        answer(vote, Member.objects.create(community=compared.community, name="dev"))
    assert answer(vote, compared.ben, False) == "confirming"
    assert answer(vote, compared.ben) == "confirming"
    # Two of three members, but only two of four shares.
    assert answer(vote, compared.cho) == "confirming"
    assert answer(vote, compared.ana, False) == "rejected"
    with refused("confirmation_ended"):
        answer(vote, compared.ana)
    assert method_in_force(compared.community, FIRST_MONTH) is None


def test_silence_fails_a_confirmation_after_its_last_day(compared, signed_in):
    vote = adopt(compared, closed(compared, now=THEN, confirmation="majority"), now=THEN)
    end = datetime(2025, 3, 24, 23, tzinfo=UTC)
    answer(vote, compared.ana, now=end - timedelta(seconds=1))
    with refused("confirmation_ended"):
        answer(vote, compared.ben, now=end)
    run_periodic_work()
    vote.refresh_from_db()
    assert (vote.state, vote.decided_at) == ("rejected", end)
    assert says(signed_in(compared.ben.user).get(page("vote", vote)), "Too few said yes")


def test_signatures_are_kept_while_the_method_cannot_be_used(compared, monkeypatch, signed_in):
    vote = adopt(compared, closed(compared, confirmation="majority"))
    with monkeypatch.context() as patch:
        unsuitable = because("It does not suit.")
        patch.setattr(Method, "why_left_out", lambda *_arguments: unsuitable)
        answer(vote, compared.ana)
        assert answer(vote, compared.ben) == "confirming"
        assert "It does not suit." in signed_in(compared.ben.user).get(page("vote", vote)).text
    run_periodic_work()
    assert Vote.objects.get().state == "adopted"


def test_a_month_invoiced_meanwhile_keeps_its_method(cast, signed_in):
    ready_to_issue(cast, months=2)
    compare(cast)
    vote = adopt(cast, closed(cast, confirmation="majority"))
    issue(cast)
    answer(vote, cast.ana)
    answer(vote, cast.ben)
    assert vote.adopted_from == date(2025, 2, 1)
    assert method_in_force(cast.community, FIRST_MONTH) != vote.adoption
    assert "proposed from January 2025" in signed_in(cast.ana.user).get(page("vote", vote)).text
    with pytest.raises(InputError) as caught:
        adopt(cast, closed(cast, confirmation="majority"))
    assert "February 2025" in str(caught.value)


def test_an_invoice_names_and_links_its_decision(cast, settings):
    settings.SITE_URL = "https://portal.example"
    ready_to_issue(cast, months=1)
    compare(cast)
    vote = adopt(cast, closed(cast, now=THEN), now=THEN)
    issue(cast)
    pages = PdfReader(BytesIO(invoice_pdf(cast.community.invoices.first()))).pages
    text = " ".join(" ".join(one.extract_text() for one in pages).split())
    assert "Adopted on 10 March 2025 as the winner of the vote “Our costs”." in text
    links = [link["/A"]["/URI"] for one in pages for link in one.annotations or ()]
    assert links == [f"https://portal.example/c/elm/votes/{vote.pk}/"]


def test_confirming_through_the_api(compared, api):
    cast, vote = compared, closed(compared, confirmation="two_thirds")
    manager, ana, ben = api(cast.manager), api(cast.ana.user), api(cast.ben.user)
    url = f"/api/v1/communities/elm/votes/{vote.pk}/"
    assert ana.get(f"{url}confirmation/").status_code == 404
    assert manager.post(f"{url}adopt/", {"from_month": "2025-01"}).json()["state"] == "confirming"
    assert ana.put(f"{url}confirmation/mine/", {}).status_code == 400
    assert ana.put(f"{url}confirmation/mine/", {"agrees": True}).json()["on_paper"] is False
    assert ben.get(f"{url}confirmation/mine/").status_code == 404
    answers = f"{url}confirmation/answers/"
    assert manager.post(answers, {"member": 10**6, "agrees": True}).status_code == 404
    assert manager.post(answers, {"member": cast.cho.pk, "agrees": True}).status_code == 201
    assert [one["on_paper"] for one in manager.get(answers).json()["results"]] == [False, True]
    totals = ben.get(f"{url}confirmation/").json()
    assert (totals["yes"], totals["waiting"], totals["has_passed"]) == (2, 1, True)
    assert ben.get(url).json()["adopted_key"] == "time_of_use"


def test_a_review_is_due_a_year_after_the_decision_and_can_be_put_off(compared):
    community, year = compared.community, timedelta(365)
    adopt(compared, closed(compared, now=THEN), now=THEN)
    assert reviews_due(community, THEN + year - timedelta(1)) == []
    assert [one.from_month for one in reviews_due(community, THEN + year)] == [Month(2025, 1)]
    dismiss_review(community=community, actor=compared.manager, question="energy", now=THEN + year)
    assert reviews_due(community, THEN + 2 * year - timedelta(1)) == []
    assert len(reviews_due(community, THEN + 2 * year)) == 1


def test_the_review_is_for_managers_and_quiet_during_a_vote(compared, signed_in, api):
    cast, manager, prompt = compared, signed_in(compared.manager), "Time to review"
    adopt(cast, closed(cast, now=THEN - timedelta(365)), now=THEN - timedelta(365))
    assert says(manager.get("/c/elm/votes/"), prompt)
    assert not says(signed_in(cast.ana.user).get("/c/elm/votes/"), prompt)
    vote = closed(cast)
    assert reviews_due(cast.community) == []
    reject_result(vote=vote, actor=cast.manager, reason="No")
    reviews = "/api/v1/communities/elm/reviews/"
    assert [one["from_month"] for one in api(cast.manager).get(reviews).json()["results"]] == [
        "2025-01"
    ]
    manager.post("/c/elm/votes/review/dismiss/", {"question": "energy"})
    assert not says(manager.get("/c/elm/votes/"), prompt)
    assert api(cast.manager).post(f"{reviews}dismiss/", {}).status_code == 204


def test_an_upgrade_links_each_vote_to_its_adoption(compared):
    adopted, undecided = adopt(compared, closed(compared)), closed(compared)
    Vote.objects.update(adoption=None)
    migration = import_module("decision.migrations.0003_inquiries_and_adoptions")
    migration.link_adoptions(apps, connection.schema_editor())
    linked = dict(Vote.objects.values_list("pk", "adoption"))
    assert linked == {adopted.pk: compared.community.adoptions.get().pk, undecided.pk: None}
