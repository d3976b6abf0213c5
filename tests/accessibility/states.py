"""Takes a community through the states in which its pages look different."""

import io
from datetime import timedelta
from decimal import Decimal
from unittest.mock import patch

import pyotp
from django.test import Client, override_settings

from allocation.community.invitations import invite_member
from allocation.community.models import Member
from allocation.comparison.methods import add_variant
from allocation.comparison.questions import WHAT_IF_KINDS
from allocation.comparison.whatif.runs import start_what_if
from allocation.jobs import run_queued_jobs
from allocation.metering.models import Battery, Meter
from allocation.metering.uploads import start_upload
from allocation.network.feeders import place_meters
from allocation.network.settings import set_network
from community_portal.accounts.first_run import setup_token
from community_portal.accounts.letters import reset_link
from decision.adoption import adopt_winner
from decision.ballots import cast_ballot, name_proxy, revoke_proxy
from decision.inquiries import answer_inquiry, submit_inquiry
from decision.models import Vote
from decision.votes import Rules, close_vote, draft_vote, open_vote
from tests.accessibility.tour import Tour
from tests.support.cast import PASSWORD
from tests.support.invoices import issue
from tests.support.network_bills import adopt_network, compare_network
from tests.support.scenario import FIRST_MONTH, add_readings, compare
from tests.support.world import route_arguments


def tour_of_every_state(cast, kind=Tour):
    tour = kind(cast)
    tour.arguments = {"slug": cast.community.slug}
    tour.walk()  # Each page's empty state.
    tour.arguments = route_arguments(cast)
    for visit in (_comparisons, _what_ifs, _votes, _bills, _uploads, _accounts, _errors):
        visit(tour, cast, {"community": cast.community, "actor": cast.manager})
    return tour


def _comparisons(tour, cast, where):
    set_network(**where, capacity_kw=Decimal(3), peak_rate=Decimal("0.1"))
    place_meters(**where, buses={meter.code: "lane" for meter in Meter.objects.all()})
    name = "Donaudampfschifffahrtsgesellschaftsnachbarschaftspreis"
    variant = add_variant(**where, method_id="fixed_price", name=name, parameters={"price": 0.2})
    tour.arguments["comparison_id"] = compare(cast).pk
    network = compare_network(cast)
    run_queued_jobs()
    tour.walk()
    tour.walk("comparison:", query="?question=network", key="flat_energy", comparison_id=network.pk)
    tour.walk("billing:month", "delivery:", month=tour.arguments["month"] + 1)
    tour.walk("comparison:method-settings", "comparison:variant", key=variant.key)
    tour.walk("billing:bill", "payments:account", member_id=cast.ana.pk)


def _what_ifs(tour, cast, where):
    for kind in {kind.template: kind.id for kind in reversed(WHAT_IF_KINDS.values())}.values():
        figures = {one.id: 1 for one in WHAT_IF_KINDS[kind].figures if one.default is None}
        what_if = start_what_if(**where, kind=kind, figures=figures)
        run_queued_jobs()
        what_if.job.refresh_from_db()
        assert what_if.job.state == "done", what_if.job.message
        tour.walk(
            "whatif:start", "whatif:result", "whatif:member", kind=kind, what_if_id=what_if.pk
        )


def _votes(tour, cast, where):
    last_day = cast.community.today() + timedelta(days=7)
    rules = Rules(confirmation=Vote.Confirmation.values[-1])
    vote = draft_vote(**where, title="Again", last_day=last_day, rules=rules)
    tour.walk("decision:vote", "decision:change", "decision:open", vote_id=vote.pk)
    open_vote(vote=vote, actor=cast.manager)
    question = submit_inquiry(vote=vote, actor=cast.ana.user, text="Why?")
    answer_inquiry(inquiry=question, actor=cast.manager, answer="Because.")
    name_proxy(vote=vote, actor=cast.manager, member=cast.ben, holder=cast.ana)
    tour.walk("decision:", vote_id=vote.pk, question_id=question.pk)
    tour.walk("decision:vote", "decision:cast", query="?kind=detailed", vote_id=vote.pk)
    links = tour.visit("manager", tour.url("decision:links", vote_id=vote.pk), {}).context["links"]
    tour.visit("anonymous", links[0].url)
    revoke_proxy(vote=vote, actor=cast.manager, member=cast.ben)
    for member in (cast.ana, cast.ben, cast.cho):
        cast_ballot(vote=vote, member=member, ticked=["fairness"])
    tour.walk("decision:vote", "community-home", vote_id=vote.pk)
    close_vote(vote=vote, actor=cast.manager)
    tour.walk("decision:vote", "decision:adopt", "firmness", "receipt", vote_id=vote.pk)
    adopt_winner(vote=vote, actor=cast.manager, from_month=FIRST_MONTH + 6, confirm_by=last_day)
    tour.walk("decision:vote", "decision:signatures", "community-home", vote_id=vote.pk)
    tour.walk("decision:link", token=links[0].url.split("/")[-2])


def _bills(tour, cast, where):
    Battery.objects.all().delete()  # A simulated one stands in the way of invoices.
    adopt_network(cast, from_month=FIRST_MONTH + 1)
    issue(cast, FIRST_MONTH + 1)
    add_readings(cast, 3, FIRST_MONTH, scale=2)
    for month in (FIRST_MONTH, FIRST_MONTH + 1):
        tour.walk("billing:m", "billing:bill", month=month, member_id=cast.ana.pk)
    tour.walk("invoice_id", invoice_id=cast.community.invoices.filter(member=cast.ana).last().pk)


def _uploads(tour, cast, where):
    readings = b"timestamp,ana-meter,stranger\n" + b"".join(
        b"2025-03-0%dT%02d:00+01:00,0.5,0.25\n" % (day, hour)
        for day in (1, 2)
        for hour in range(24)
    )
    upload = start_upload(**where, files=[("march.csv", io.BytesIO(readings))])
    tour.visit("manager", tour.url("metering:upload", upload_id=upload.pk))
    run_queued_jobs()
    tour.walk("upload_id", upload_id=upload.pk, file_id=upload.files.get().pk)
    known = io.BytesIO(readings.replace(b"stranger", b"ben-meter"))
    stored = start_upload(**where, files=[("known.csv", known)], store_at_once=True)
    run_queued_jobs()
    tour.walk("upload", "quality:", upload_id=stored.pk, file_id=stored.files.get().pk)


def _accounts(tour, cast, where):
    with override_settings(MAIL_IS_SET_UP=True):
        tour.walk("accounts:forgotten", "invitations", "delivery:month")
    tour.visit("anonymous", reset_link(cast.manager), follow=True)
    tour.walk("accounts:first-run", token=setup_token())
    newcomer = Member.objects.create(community=cast.community, name="Dee")
    tour.visit("anonymous", invite_member(**where, member=newcomer).url)
    tour.visit("manager", tour.url("community:member-invite", member_id=newcomer.pk), {})
    tour.visit("manager", tour.url("accounts:token-add"), {"name": "Script", "password": PASSWORD})

    two_step = tour.url("accounts:two-step")
    secret = tour.visit("admin", two_step).context["secret"].replace(" ", "")
    tour.visit("admin", two_step, {"password": PASSWORD, "code": pyotp.TOTP(secret).now()})
    login = {"username": cast.admin.email, "password": PASSWORD}
    tour.visit("anonymous", tour.url("accounts:sign-in"), login, follow=True)


def _errors(tour, cast, where):
    tour.visit("member", tour.url("community:members"))
    tour.visit("member", "/nowhere/")
    tour.visit("member", "/", HTTP_HOST="bad host")
    tour.keep("a stale form", Client(enforce_csrf_checks=True).post(tour.url("accounts:sign-in")))
    with patch("community_portal.accounts.sign_in_views.SignIn.get", side_effect=RuntimeError):
        client = Client(raise_request_exception=False)
        tour.keep("a fault", client.get(tour.url("accounts:sign-in")))
