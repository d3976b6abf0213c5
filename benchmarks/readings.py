"""The first stage of an installation: the community as it is before its first comparison."""

from decimal import Decimal

from django.db import transaction

from allocation.community.communities import found_community
from allocation.community.costs import add_cost
from allocation.community.models import Cost, Member, ShareHolding, User
from allocation.community.prices import set_prices
from allocation.comparison.methods import set_method_parameters
from allocation.metering.models import Meter, MeterAssignment
from allocation.metering.readings.store import store_series
from benchmarks.community import PLANT, ZONE, names, series
from benchmarks.installation import MANAGER_EMAIL


@transaction.atomic
def build(members: int) -> None:
    """The manager is also the admin. Every member has an account; none has a password."""
    manager = User.objects.create_superuser(MANAGER_EMAIL, name="Manager")
    community = found_community(
        actor=manager, name="Benchmark", timezone=ZONE.key, currency="EUR", is_synthetic=True
    )
    Meter.objects.create(community=community, code=PLANT, kind=Meter.Kind.PLANT, kwp=1.5 * members)
    for number, name in enumerate(names(members)):
        user = User.objects.create_user(f"{name}@example.org", name=name)
        member = Member.objects.create(community=community, name=name, email=user.email, user=user)
        meter = Meter.objects.create(community=community, code=name)
        MeterAssignment.objects.create(meter=meter, member=member)
        ShareHolding.objects.create(member=member, units=1 + number % 5)
    prices = {"buy": Decimal("0.28"), "sell": Decimal("0.07")}
    set_prices(community=community, actor=manager, per_kwh=prices)
    for pot, each in [(Cost.Pot.ASSETS, 120), (Cost.Pot.SERVICE, 25)]:
        amount = Decimal(each * members)
        add_cost(community=community, actor=manager, name=pot, pot=pot, amount=amount)
    set_method_parameters(
        community=community, actor=manager, method_id="fixed_price", parameters={"price": 0.15}
    )
    store_series(community=community, actor=manager, series=series(members))
