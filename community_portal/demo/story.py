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

from allocation.community.costs import add_cost
from allocation.community.founding import found_community
from allocation.community.jobs import run_queued_jobs
from allocation.community.members import add_member
from allocation.community.models import Appointment, Community, Cost, Job, Role, User
from allocation.community.network import set_network
from allocation.community.prices import set_prices
from allocation.community.shares import set_shares
from allocation.comparison.methods import set_method_parameters
from allocation.comparison.runs import start_comparison
from allocation.engine.questions import NETWORK
from allocation.metering.assignments import add_assigned_meter
from allocation.metering.models import Meter
from allocation.metering.uploads import start_upload
from allocation.periods import Month
from community_portal.demo import households, logins
from community_portal.demo.books import keep_the_books
from community_portal.demo.lines import lay_the_lines
from decision.adoption import adopt_winner
from decision.asking import answer_question, ask_question
from decision.casting import cast_ballot
from decision.closing import close_vote
from decision.drafts import draft_vote, open_vote
from decision.founding import record_founding_decision
from decision.models import Vote
from decision.rules import Rules

_PLANT_METER = "DEMO-SCHOOL-ROOF"
_CAPACITY_KW = 63
_FIRST_SHORTLIST = (
    "equal",
    "flat_energy",
    "time_of_use",
    "multi_part",
    "mid_market",
    "fixed_price",
)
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
    this_month = Month.of(community.today())
    _set_up(community, manager, member)
    start_s, voted_s, end_s = ((this_month - ago).span_s(community.zone)[0] for ago in (24, 12, 0))
    readings = households.readings_kwh(start_s, end_s, community.zone, _PLANT_METER)
    first_year_slots = (voted_s - start_s) // households.STEP_S
    chance = random.Random(households.SEED)

    _upload_and_compare(community, manager, "synthetic-year-1.csv", readings[:first_year_slots])
    _adopt_a_method(community, manager, this_month - 12, chance)
    record_founding_decision(
        community=community,
        actor=manager,
        question=NETWORK.id,
        method="flat_energy",
        reason="Agreed at the founding meeting of this synthetic community.",
        from_month=this_month - 24,
    )
    _upload_and_compare(community, manager, "synthetic-year-2.csv", readings[first_year_slots:])
    title = "One year on: does our method still suit us?"
    vote = _vote(community, manager, title, community.today(), chance, ballots=12)
    question = ask_question(vote=vote, actor=member, text="Would a new method change old bills?")
    answer = "No. It would apply from a month that has not been billed yet."
    answer_question(question=question, actor=manager, answer=answer)
    keep_the_books(community, admin, [this_month - ago for ago in range(12, 0, -1)])
    # Left to the worker, so that the demo need not wait for it.
    start_comparison(community=community, actor=manager, question=NETWORK.id)


def _accounts() -> list[User]:
    manager = User.objects.create_superuser(
        logins.MANAGER.email, logins.PASSWORD, name="Demo Manager"
    )
    # Hashing a password is slow on purpose, and theirs are all the same.
    return [
        manager,
        *(
            User.objects.create(email=login.email, name=name, password=manager.password)
            for login, name in [(logins.ADMIN, "Demo Admin"), (logins.MEMBER, "Demo Member")]
        ),
    ]


def _set_up(community: Community, manager: User, first_member: User) -> None:
    units = {}
    for home in households.households():
        member = add_member(
            community=community,
            actor=manager,
            name=home.name,
            email=f"{home.meter.lower()}@example.org",
        )
        add_assigned_meter(community=community, actor=manager, member=member, code=home.meter)
        units[member] = home.shares
    community.members.filter(pk=next(iter(units)).pk).update(
        user=first_member, email=first_member.email
    )
    add_assigned_meter(
        community=community,
        actor=manager,
        code=_PLANT_METER,
        kind=Meter.Kind.PLANT,
        kwp=Decimal(households.PLANT_KWP),
    )
    set_shares(community=community, actor=manager, units=units)
    prices = {"buy": Decimal("0.28"), "sell": Decimal("0.07")}
    set_prices(community=community, actor=manager, per_kwh=prices)
    for name, pot, amount in [
        ("Loan for the school roof panels", Cost.Pot.ASSETS, 3900),
        ("Insurance and upkeep", Cost.Pot.ASSETS, 720),
        ("Bookkeeping and bank fees", Cost.Pot.SERVICE, 900),
        ("The lane's cable and transformer", Cost.Pot.NETWORK, 2400),
    ]:
        add_cost(community=community, actor=manager, name=name, pot=pot, amount=Decimal(amount))
    set_network(
        community=community,
        actor=manager,
        capacity_kw=Decimal(_CAPACITY_KW),
        peak_rate=Decimal("0.5"),
    )
    lay_the_lines(community, manager, _PLANT_METER, _CAPACITY_KW)
    set_method_parameters(
        community=community, actor=manager, method_id="fixed_price", parameters={"price": 0.15}
    )


def _upload_and_compare(
    community: Community, manager: User, name: str, readings: pd.DataFrame
) -> None:
    content = io.BytesIO()
    table = pa.Table.from_pandas(readings.reset_index(names="timestamp"), preserve_index=False)
    csv.write_csv(table, content)
    content.seek(0)
    start_upload(community=community, actor=manager, files=[(name, content)], store_at_once=True)
    _run_jobs()
    start_comparison(community=community, actor=manager)
    _run_jobs()


def _run_jobs() -> None:
    run_queued_jobs()
    if failed := Job.objects.filter(state=Job.State.FAILED).first():
        raise RuntimeError(f"The demo could not be made: {failed.message}")


def _adopt_a_method(
    community: Community, manager: User, month: Month, chance: random.Random
) -> None:
    title = "How shall we split our energy costs?"
    vote = _vote(community, manager, title, month.first_day, chance, 26, _FIRST_SHORTLIST)
    close_vote(vote=vote, actor=None, now=vote.closes_at)
    adopt_winner(vote=vote, actor=manager, from_month=month, now=vote.closes_at)


def _vote(
    community: Community,
    manager: User,
    title: str,
    opened: date,
    chance: random.Random,
    ballots: int,
    shortlist: Sequence[str] = (),
) -> Vote:
    now = datetime.combine(opened, time(), community.zone)
    vote = draft_vote(
        community=community,
        actor=manager,
        title=title,
        note="This vote and its ballots are synthetic.",
        rules=Rules(shortlist=shortlist),
        last_day=opened + timedelta(days=27),
        now=now,
    )
    open_vote(vote=vote, actor=manager, now=now)
    # The member who can sign in is left to cast their own ballot.
    for member in chance.sample(list(community.members.filter(user=None)), ballots):
        ticked = [name for name, odds in _CONCERN_CHANCES.items() if chance.random() < odds]
        cast_ballot(vote=vote, member=member, ticked=ticked or ["fairness"], now=now)
    return vote
