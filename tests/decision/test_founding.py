"""A method that was agreed on outside the portal."""

import io

import pytest
from pypdf import PdfReader

from allocation.billing.delivery.files import invoice_pdf
from allocation.community.questions import adoptions
from decision.adoption import record_founding_decision
from decision.votes import open_vote
from tests.support.codes import refused, says
from tests.support.invoices import issue, ready_to_issue
from tests.support.network_bills import add_network_cost
from tests.support.scenario import FIRST_MONTH, compare, equip
from tests.support.votes import drafted

PAGE, API = "/c/elm/votes/founding-decision/", "/api/v1/communities/elm/founding-decision/"
DECISION = {"method": "flat_energy", "from_month": str(FIRST_MONTH), "reason": "Statutes <3>"}


def test_members_read_the_reason_among_the_votes_and_on_their_invoices(cast, signed_in):
    ready_to_issue(cast, 1)
    add_network_cost(cast)
    manager, ana = signed_in(cast.manager), signed_in(cast.ana.user)
    assert PAGE in manager.get("/c/elm/votes/").text
    assert says(signed_in(cast.admin).get("/c/elm/billing/2025-01/"), "a manager can record")
    assert 'action="?question=network"' in manager.get(PAGE).text
    assert manager.post(f"{PAGE}?question=network", DECISION).status_code == 302
    invoice = issue(cast)[0]
    assert invoice.document.bill.other_costs == 12
    for path in ("votes/", "my-bills/2025-01/"):
        shown = ana.get(f"/c/elm/{path}").text
        assert "Decided without a vote here: “Statutes &lt;3&gt;”" in shown
        assert PAGE not in shown
    pages = PdfReader(io.BytesIO(invoice_pdf(invoice))).pages
    assert "without a vote here: “Statutes <3>”" in " ".join(one.extract_text() for one in pages)


@pytest.mark.parametrize(
    "fault",
    [{"reason": " "}, {"method": "day_night"}, {"method": "fixed_price"}, {"question": "network"}],
)
def test_a_decision_that_cannot_be_billed_or_explained_is_refused(cast, api, fault):
    manager = api(cast.manager)
    assert manager.post(API, DECISION | fault, format="json").status_code == 400
    assert not adoptions(cast.community).exists()
    assert manager.post(API, DECISION, format="json").json()["founding_reason"] == "Statutes <3>"


def test_a_manager_cannot_get_ahead_of_a_vote_or_undo_one(cast):
    def decide():
        values = DECISION | {"from_month": FIRST_MONTH, "question": "energy"}
        return record_founding_decision(community=cast.community, actor=cast.manager, **values)

    equip(cast, 2)
    compare(cast)
    decide()
    vote = drafted(cast)
    open_vote(vote=vote, actor=cast.manager)
    with refused("vote_under_way"):
        decide()
    cast.community.votes.update(adoption=adoptions(cast.community).get())
    with refused("decided_by_vote"):
        decide()
