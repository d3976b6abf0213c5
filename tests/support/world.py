"""One of everything that a route can name, all belonging to the cast's community."""

import io
from datetime import timedelta
from decimal import Decimal

from allocation.community.invitations import offer_role
from allocation.community.models import Member, ShareSale
from allocation.community.prices import save_band
from allocation.community.shares import sell_shares
from allocation.comparison.whatif.runs import start_what_if
from allocation.engine.core.feeder import Branch
from allocation.jobs import run_queued_jobs
from allocation.metering.meters import save_battery
from allocation.metering.models import MeterAssignment
from allocation.metering.uploads import start_upload
from allocation.network.feeders import place_meters, set_feeder
from decision.adoption import adopt_winner
from decision.ballots import cast_ballot
from decision.votes import close_vote, draft_vote, open_vote
from tests.support.books import payment_ids
from tests.support.cast import make_user
from tests.support.invoices import issue, set_up_billing
from tests.support.network_bills import add_network_cost
from tests.support.scenario import compare, equip


def route_arguments(cast):
    """A value for each route parameter. Those ending in `_id` name this community's objects."""
    community = cast.community
    where = {"community": community, "actor": cast.manager}
    months = equip(cast, months=2)
    upload = start_upload(**where, files=[("empty.csv", io.BytesIO(b"nothing"))])
    run_queued_jobs()
    comparison = compare(cast)
    vote = draft_vote(**where, title="Vote", last_day=community.today() + timedelta(days=7))
    open_vote(vote=vote, actor=cast.manager)
    cast_ballot(vote=vote, member=cast.ana, ticked=["fairness"])
    close_vote(vote=vote, actor=cast.manager)
    adopt_winner(vote=vote, actor=cast.manager, from_month=months[0])
    offer_role(**where, email="new@example.org", role="manager")
    set_up_billing(cast)
    invoice = issue(cast, months[0])[0]
    add_network_cost(cast)
    set_feeder(**where, branches=[Branch("grid", "lane", 0.1, 0.01, 50, 1)])
    place_meters(**where, buses={"plant": "lane"})
    unlinked = Member.objects.create(community=community, name="Uma", left=months[0].first_day)
    sale = {"seller": cast.ana, "buyer": cast.ben, "day": community.today() + timedelta(days=400)}
    sell_shares(**where, **sale, units=Decimal("0.5"))
    return {
        "slug": community.slug,
        "key": "equal",
        "kind": "more_use",
        "layout": "long",
        "month": months[0],
        "token": "unknown",
        "appointment_id": community.appointments.first().pk,
        "assignment_id": MeterAssignment.objects.first().pk,
        "band_id": save_band(**where, price=community.prices.first(), per_kwh=1).pk,
        "battery_id": save_battery(**where, capacity_kwh=5).pk,
        "claim_id": unlinked.claims.create(user=make_user("uma")).pk,
        "comparison_id": comparison.pk,
        "cost_id": community.costs.first().pk,
        "invitation_id": community.invitations.first().pk,
        "invoice_id": invoice.pk,
        "job_id": comparison.job_id,
        "member_id": cast.ben.pk,
        "meter_id": MeterAssignment.objects.first().meter_id,
        **payment_ids(cast),
        "price_id": community.prices.first().pk,
        "question_id": vote.inquiries.create(text="Why?").pk,
        "sale_id": ShareSale.objects.get().pk,
        "tax_rate_id": community.tax_rates.create(percent=0, payout_percent=0).pk,
        "token_id": 1,
        "upload_id": upload.pk,
        "what_if_id": start_what_if(**where, kind="more_use", figures={}).pk,
        "file_id": upload.files.get().pk,
        "vote_id": vote.pk,
    }
