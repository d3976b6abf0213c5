"""What has happened in the demo community so far, told through the portal's own use cases."""

import io
import random
from collections.abc import Sequence
from datetime import date, datetime, time, timedelta
from decimal import Decimal

import pandas as pd
import pyarrow as pa
from django.db import transaction
from pyarrow import csv
from stdnum import iban

from allocation.billing import invoice_settings
from allocation.billing.issuing import issue_month
from allocation.billing.months.cache import BillingCache
from allocation.billing.payments.recording import record_payment
from allocation.community.access import Acting
from allocation.community.communities import found_community
from allocation.community.costs import add_cost
from allocation.community.members import add_member
from allocation.community.models import Appointment, Community, Cost, Job, Member, Role, User
from allocation.community.prices import set_prices
from allocation.community.shares import set_shares
from allocation.comparison.methods import set_method_parameters
from allocation.comparison.runs import start_comparison
from allocation.engine.questions import NETWORK
from allocation.jobs import run_queued_jobs
from allocation.metering.assignments import add_assigned_meter
from allocation.metering.models import Meter
from allocation.metering.uploads import start_upload
from allocation.periods import Month
from community_portal.accounts.first_run import DEMO_LOGINS, DEMO_PASSWORD
from community_portal.demo import neighbourhood
from decision.adoption import adopt_winner, record_founding_decision
from decision.ballots import cast_ballot
from decision.inquiries import answer_inquiry, submit_inquiry
from decision.models import Vote
from decision.rules import Rules
from decision.votes import close_vote, draft_vote, open_vote

_FIRST_SHORTLIST = (
    "equal",
    "flat_energy",
    "time_of_use",
    "multi_part",
    "mid_market",
    "fixed_price",
)
# One in so many households has not yet paid its last invoice.
_SLOW_PAYERS = 9
_CONCERN_CHANCES = {"fairness": 0.7, "reflectiveness": 0.45, "stability": 0.5}


@transaction.atomic
def seed_once() -> None:
    """All or nothing, so that an interrupted start leaves no half-made demo."""
    if Community.objects.exists():
        return
    manager, admin, member = _accounts()
    community = found_community(
        actor=manager,
        name="Sunny Lane",
        timezone="Europe/Vienna",
        currency="EUR",
        is_synthetic=True,
    )
    Appointment.objects.filter(role=Role.ADMIN).update(user=admin)
    acting = Acting(community=community, actor=manager)
    this_month = Month.of(community.today())
    _set_up(acting, member)
    start_s, voted_s, end_s = ((this_month - ago).span_s(community.zone)[0] for ago in (24, 12, 0))
    readings = neighbourhood.readings_kwh(start_s, end_s, community.zone)
    first_year_slots = (voted_s - start_s) // neighbourhood.STEP_S
    chance = random.Random(neighbourhood.SEED)

    _upload_and_compare(acting, "synthetic-year-1.csv", readings[:first_year_slots])
    _adopt_a_method(acting, this_month - 12, chance)
    record_founding_decision(
        **acting,
        question=NETWORK.id,
        method="flat_energy",
        reason="Agreed at the founding meeting of this synthetic community.",
        from_month=this_month - 24,
    )
    _upload_and_compare(acting, "synthetic-year-2.csv", readings[first_year_slots:])
    title = "One year on: does our method still suit us?"
    vote = _vote(acting, title, community.today(), chance, ballots=12)
    question = submit_inquiry(vote=vote, actor=member, text="Would a new method change old bills?")
    answer = "No. It would apply from a month that has not been billed yet."
    answer_inquiry(inquiry=question, actor=manager, answer=answer)
    _bill_and_collect(acting | {"actor": admin}, [this_month - ago for ago in range(12, 0, -1)])
    # Left to the worker, so that the demo need not wait for it.
    start_comparison(**acting, question=NETWORK.id)


def _accounts() -> list[User]:
    manager = User.objects.create_superuser(
        DEMO_LOGINS["manager"], DEMO_PASSWORD, name="Demo Manager"
    )
    # Hashing a password is slow on purpose, and theirs are all the same.
    return [
        manager,
        *(
            User.objects.create(email=DEMO_LOGINS[role], name=name, password=manager.password)
            for role, name in [("admin", "Demo Admin"), ("member", "Demo Member")]
        ),
    ]


def _set_up(acting: Acting, first_member: User) -> None:
    units = {}
    for home in neighbourhood.households():
        member = add_member(**acting, name=home.name, email=f"{home.meter.lower()}@example.org")
        add_assigned_meter(**acting, member=member, code=home.meter)
        units[member] = home.shares
    first = Member.objects.filter(pk=next(iter(units)).pk)
    first.update(user=first_member, email=first_member.email)
    add_assigned_meter(
        **acting,
        code=neighbourhood.PLANT_METER,
        kind=Meter.Kind.PLANT,
        kwp=Decimal(neighbourhood.PLANT_KWP),
    )
    set_shares(**acting, units=units)
    prices = {"buy": Decimal("0.28"), "sell": Decimal("0.07")}
    set_prices(**acting, per_kwh=prices)
    for name, pot, amount in [
        ("Loan for the school roof panels", Cost.Pot.ASSETS, 3900),
        ("Insurance and upkeep", Cost.Pot.ASSETS, 720),
        ("Bookkeeping and bank fees", Cost.Pot.SERVICE, 900),
        ("The lane's cable and transformer", Cost.Pot.NETWORK, 2400),
    ]:
        add_cost(**acting, name=name, pot=pot, amount=Decimal(amount))
    neighbourhood.set_up_network(acting)
    set_method_parameters(**acting, method_id="fixed_price", parameters={"price": 0.15})


def _upload_and_compare(acting: Acting, name: str, readings: pd.DataFrame) -> None:
    content = io.BytesIO()
    table = pa.Table.from_pandas(readings.reset_index(names="timestamp"), preserve_index=False)
    csv.write_csv(table, content)
    content.seek(0)
    start_upload(**acting, files=[(name, content)], store_at_once=True)
    _run_jobs()
    start_comparison(**acting)
    _run_jobs()


def _run_jobs() -> None:
    run_queued_jobs()
    if failed := Job.objects.filter(state=Job.State.FAILED).first():
        raise RuntimeError(f"The demo could not be made: {failed.message}")


def _adopt_a_method(acting: Acting, month: Month, chance: random.Random) -> None:
    title = "How shall we split our energy costs?"
    vote = _vote(acting, title, month.first_day, chance, 26, _FIRST_SHORTLIST)
    close_vote(vote=vote, actor=None, now=vote.closes_at)
    adopt_winner(vote=vote, actor=acting["actor"], from_month=month, now=vote.closes_at)


def _vote(
    acting: Acting,
    title: str,
    opened: date,
    chance: random.Random,
    ballots: int,
    shortlist: Sequence[str] = (),
) -> Vote:
    community = acting["community"]
    now = datetime.combine(opened, time(), community.zone)
    vote = draft_vote(
        **acting,
        title=title,
        note="This vote and its ballots are synthetic.",
        rules=Rules(shortlist=shortlist),
        last_day=opened + timedelta(days=27),
        now=now,
    )
    open_vote(vote=vote, actor=acting["actor"], now=now)
    # The member who can sign in is left to cast their own ballot.
    for member in chance.sample(list(community.members.filter(user=None)), ballots):
        ticked = [name for name, odds in _CONCERN_CHANCES.items() if chance.random() < odds]
        cast_ballot(vote=vote, member=member, ticked=ticked or ["fairness"], now=now)
    return vote


def _bill_and_collect(acting: Acting, months: Sequence[Month]) -> None:
    community = acting["community"]
    _enter_billing_details(acting)
    *issued_months, open_month = months
    for month in issued_months:
        issue_date = (month + 1).first_day + timedelta(days=4)
        invoices = issue_month(**acting, month=month, issue_date=issue_date)
        for number, invoice in enumerate(invoices, start=1):
            is_late = month == issued_months[-1] and number % _SLOW_PAYERS == 0
            if invoice.gross_minor and not is_late:
                record_payment(
                    **acting,
                    member=invoice.member,
                    amount=community.amount(invoice.gross_minor),
                    day=issue_date + timedelta(days=number % 12),
                    note=invoice.number,
                )
    # Cached now, so that the admin's first page need not wait for it.
    BillingCache(community).get(open_month)


def _enter_billing_details(acting: Acting) -> None:
    invoice_settings.save_profile(
        **acting,
        legal_name="Sunny Lane Energy Association (synthetic)",
        address="1 Sunny Lane\n0000 Exampleton",
        tax_id="DEMO-000000",
        iban=_made_up_iban(0),
        creditor_id="DE98ZZZ09999999999",
        number_prefix="DEMO",
    )
    invoice_settings.set_tax_rate(
        **acting, name="VAT", percent=Decimal(20), payout_percent=Decimal(0)
    )
    signed = acting["community"].today() - timedelta(800)
    for house, member in enumerate(acting["community"].members.all(), start=2):
        mandate = {"mandate_id": f"DEMO-{house}", "mandate_date": signed}
        invoice_settings.save_details(
            member=member,
            actor=acting["actor"],
            address=f"{house} Sunny Lane\n0000 Exampleton",
            iban=_made_up_iban(house),
            **(mandate if house % 2 else {}),
        )


def _made_up_iban(account: int) -> str:
    """With valid check digits, at a bank code that no bank has."""
    digits = f"00000{account:011d}"
    return f"AT{iban.calc_check_digits('AT00' + digits)}{digits}"
