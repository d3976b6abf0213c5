"""The second stage of an installation: a community that has been using the portal.

It has a comparison and a what-if, a closed and an open vote with ballots from three members in
four, three issued months with payments, a bank entry, a direct debit batch and a draft month.
"""

import io
from datetime import timedelta

from django.db import transaction

from allocation.billing.issuing import issue_month
from allocation.billing.models import BillingDetails, BillingProfile
from allocation.billing.months.cache import BillingCache
from allocation.billing.payments.recording import record_payment
from allocation.community.invitations import offer_role
from allocation.community.models import Community, Job, User
from allocation.comparison.runs import start_comparison
from allocation.comparison.whatif.runs import start_what_if
from allocation.jobs import run_queued_jobs
from allocation.metering.readings.store import months_with_readings
from allocation.metering.uploads import start_upload
from benchmarks.installation import MANAGER_EMAIL
from decision.adoption import adopt_winner
from decision.ballots import cast_ballot
from decision.models import Vote
from decision.votes import close_vote, draft_vote, open_vote

_ISSUED_MONTHS = 3
_CONCERNS = ("fairness", "reflectiveness", "stability")
# The specimen number that banks publish.
_IBAN = "DE89370400440532013000"


def build(_members: int) -> None:
    community, manager = Community.objects.get(), User.objects.get(email=MANAGER_EMAIL)
    start_upload(community=community, actor=manager, files=[("empty.csv", io.BytesIO(b"nothing"))])
    start_what_if(community=community, actor=manager, kind="more_use", figures={})
    _compare(community, manager)
    *issued, draft = months_with_readings(community)[-_ISSUED_MONTHS - 1 :]
    vote = _vote_with_ballots(community, manager)
    close_vote(vote=vote, actor=manager)
    adopt_winner(vote=vote, actor=manager, from_month=issued[0])
    _vote_with_ballots(community, manager).inquiries.create(text="Why?")
    offer_role(community=community, actor=manager, email="new@example.org", role="manager")
    _enter_billing_details(community)
    for month in issued:
        issue_month(community=community, actor=manager, month=month)
    _record_payments(community, manager)
    BillingCache(community).get(draft)


def _compare(community: Community, manager: User) -> None:
    job = start_comparison(community=community, actor=manager).job
    run_queued_jobs()
    job.refresh_from_db()
    if job.state != Job.State.DONE:
        raise RuntimeError(f"The comparison failed: {job.message}")


def opened_vote(community: Community, manager: User) -> Vote:
    last_day = community.today() + timedelta(days=300)
    vote = draft_vote(community=community, actor=manager, title="Vote", last_day=last_day)
    open_vote(vote=vote, actor=manager)
    return vote


def ticks(number: int) -> list[str]:
    """Each of the seven ways to tick in turn."""
    return [name for place, name in enumerate(_CONCERNS) if (number % 7 + 1) >> place & 1]


@transaction.atomic
def _vote_with_ballots(community: Community, manager: User) -> Vote:
    vote = opened_vote(community, manager)
    for number, member in enumerate(community.members.all()):
        if number % 4:
            cast_ballot(vote=vote, member=member, ticked=ticks(number))
    return vote


def _enter_billing_details(community: Community) -> None:
    BillingProfile.objects.create(
        community=community,
        legal_name="Benchmark (synthetic)",
        address="1 Lane\nExampleton",
        iban=_IBAN,
        creditor_id="DE98ZZZ09999999999",
    )
    community.tax_rates.create(name="VAT", percent=20, payout_percent=0)
    BillingDetails.objects.bulk_create(
        BillingDetails(
            member=member,
            address=f"{member.pk} Lane\nExampleton",
            iban=_IBAN,
            mandate_id=f"M-{member.pk}",
            mandate_date=community.today() - timedelta(days=800),
        )
        for member in community.members.all()
    )


@transaction.atomic
def _record_payments(community: Community, admin: User) -> None:
    """Every third invoice stays unpaid."""
    today = community.today()
    for invoice in community.invoices.select_related("member").defer("snapshot"):
        if invoice.gross_minor and invoice.sequence % 3:
            amount = community.amount(invoice.gross_minor)
            record_payment(
                community=community, actor=admin, member=invoice.member, amount=amount, day=today
            )
    community.bank_entries.create(day=today, amount_minor=500)
    community.batches.create(kind="debit", day=today, total_minor=500)
