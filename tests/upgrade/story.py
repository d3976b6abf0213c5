"""A small synthetic community that has used nearly everything that the portal can store."""

import io
from datetime import timedelta
from decimal import Decimal

import pyotp

from allocation.billing.delivery.mailing import mail_month
from allocation.billing.months.cache import BillingCache
from allocation.billing.payments.batches import create_batch
from allocation.community.costs import set_supplier_invoice
from allocation.comparison.methods import set_method_parameters
from allocation.comparison.whatif.runs import start_what_if
from allocation.jobs import run_queued_jobs
from allocation.metering.unassigned import set_accepted, unassigned_energy
from allocation.metering.uploads import start_upload
from allocation.network.settings import set_network
from community_portal.accounts import second_factor
from community_portal.accounts.addresses import propose_address
from community_portal.accounts.tokens import create_token
from decision.ballots import cast_ballot
from decision.links import new_link
from decision.votes import draft_vote, open_vote
from tests.support import books, camt
from tests.support.cast import PASSWORD, by_manager
from tests.support.invoices import corrected
from tests.support.network_bills import adopt_network, compare_network
from tests.support.scenario import compare
from tests.support.world import route_arguments

_READINGS = (
    b"timestamp,ana-meter\n"
    b"2025-03-01T00:00:00+01:00,0.5\n2025-03-01T01:00:00+01:00,0.5\n2025-03-01T02:00:00+01:00,0.5\n"
)
_PRICES = b"MTU (UTC),Day-ahead Price [EUR/MWh]\n01.03.2025 00:00 - 01.03.2025 01:00,-12.5\n"


def tell(cast):
    """Returns a value for each route parameter, and an API token for each role."""
    community = cast.community
    community.is_synthetic = True
    community.save()
    arguments = route_arguments(cast)
    run_queued_jobs()
    managing = by_manager(cast)
    month = arguments["month"]

    community.costs.filter(pot="network").update(start=(month + 1).first_day)
    community.batteries.update(start=(month + 1).first_day)
    adopt_network(cast, from_month=month + 1)
    set_network(**managing, capacity_kw=Decimal(10))
    set_supplier_invoice(**books.acting(cast), month=month, amount=Decimal("123.45"))
    corrected(cast, month)
    BillingCache(community).get(month + 1)
    mail_month(**books.acting(cast), month=month)
    books.upload(cast, camt.entry("12.34", camt.detail(text="Thanks", name="B. Example"), ref="1"))
    create_batch(**books.acting(cast), kind="debit", day=community.today() + timedelta(days=30))

    set_method_parameters(**managing, method_id="fixed_price", parameters={"price": 0.15})
    arguments["comparison_id"] = compare(cast).pk
    compare_network(cast)
    arguments["what_if_id"] = start_what_if(**managing, kind="less_use", figures={}).pk
    vote = draft_vote(**managing, title="Still open", last_day=community.today() + timedelta(7))
    open_vote(vote=vote, actor=cast.manager)
    cast_ballot(vote=vote, member=cast.ben, ticked=["stability"])
    new_link(vote.roll.get(member=cast.cho))
    for name, content in [("march.csv", _READINGS), ("prices.csv", _PRICES)]:
        start_upload(**managing, files=[(name, io.BytesIO(content))], store_at_once=True)
        run_queued_jobs()
    community.meters.get(code="ana-meter").aliases.create(community=community, code="former")
    community.remembered_answers.create(option="unit", answer="kWh")
    propose_address(**managing, member=cast.ana, email="ana@new.example.org")
    community.members.filter(pk=cast.ben.pk).update(left=(month + 1).first_day + timedelta(7))
    keys = [one.key for one in unassigned_energy(community)]
    set_accepted(**managing, keys=keys, is_accepted=True)

    secret = pyotp.random_base32()
    code = pyotp.TOTP(secret).now()
    second_factor.turn_on(user=cast.outsider, secret=secret, code=code, password=PASSWORD)
    people = {"member": cast.ana.user, "manager": cast.manager, "admin": cast.admin}
    return arguments, {role: create_token(user=user, name=role) for role, user in people.items()}
