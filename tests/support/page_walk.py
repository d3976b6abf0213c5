"""A community with something on every page, and a GET of every route that a role may open."""

from datetime import timedelta

from django.db import transaction
from django.urls import reverse

from allocation.billing.delivery.mailing import mail_month
from allocation.billing.payments.exports import TABLE_NAMES, WORKBOOK
from allocation.community.invitations import invite_member, mail_invitation
from allocation.community.models import Member
from allocation.comparison.methods import add_variant
from allocation.jobs import run_periodic_work, run_queued_jobs
from allocation.metering.models import Meter
from decision.inquiries import answer_inquiry, submit_inquiry
from decision.votes import draft_vote, open_vote
from tests.support.routes import routes, table
from tests.support.world import route_arguments

HOSTILE = '=1+1<script>"x=\r\nBcc:/../'


def furnish(cast):
    """Route arguments with a closed vote, and the id of an open one. Sends each kind of mail."""
    where = {"community": cast.community, "actor": cast.manager}
    add_variant(**where, method_id="fixed_price", name="Variant", parameters={"price": 0.2})
    arguments = route_arguments(cast)
    vote = draft_vote(**where, title="Again", last_day=cast.community.today() + timedelta(days=7))
    open_vote(vote=vote, actor=cast.manager)
    question = submit_inquiry(vote=vote, actor=cast.ana.user, text="Why?")
    answer_inquiry(inquiry=question, actor=cast.manager, answer="Because.")
    mail_month(community=cast.community, actor=cast.admin, month=arguments["month"])
    run_periodic_work()
    run_queued_jobs()
    newcomer = Member.objects.create(community=cast.community, name="Dee", email="dee@example.org")
    mail_invitation(invite_member(**where, member=newcomer))
    for meter in Meter.objects.all():
        Meter.objects.filter(pk=meter.pk).update(code=HOSTILE + meter.code)
    return arguments, vote.pk


def walk(client, person, arguments, open_vote_id):
    known = dict(routes())
    urls = {
        reverse(name, kwargs={key: values[key] for key in known[name][0]})
        for name, method, allowed in table()
        for values in (arguments, arguments | {"vote_id": open_vote_id})
        if method == "GET" and person in allowed and name not in ("plotly-script", "api-schema")
    }
    if person == "admin":
        export = reverse("payments-api:export", args=[arguments["slug"]])
        span = "first_day=2000-01-01&last_day=2100-01-01"
        urls |= {f"{export}?{span}&table={name}" for name in (WORKBOOK, *TABLE_NAMES)}
    for url in sorted(urls):
        with transaction.atomic():
            response = client.get(url)
            body = response.getvalue()
            transaction.set_rollback(True)
        yield url, response, body


def strings_in(value):
    if isinstance(value, dict | list):
        for inner in value.values() if isinstance(value, dict) else value:
            yield from strings_in(inner)
    elif isinstance(value, str):
        yield value
