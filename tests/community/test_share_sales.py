import re
from datetime import date
from decimal import Decimal
from itertools import permutations, product
from random import Random

import pytest

from allocation.community.models import ShareHolding
from allocation.community.shares import sell_shares, set_shares, shares_on
from tests.support.codes import notices, refused

MARCH, JUNE = date(2025, 3, 10), date(2025, 6, 1)


@pytest.fixture
def acting(cast):
    acting = {"community": cast.community, "actor": cast.manager}
    set_shares(**acting, units={cast.ana: 5, cast.ben: 3})
    return acting


def units(cast, day, asset="plant"):
    return [share.units for share in shares_on(cast.community, day, cast.community.asset(asset))]


def test_a_sale_counts_from_its_day_and_is_logged(cast, acting, signed_in):
    sale = {"seller": cast.ana.pk, "buyer": cast.cho.pk, "units": "1.5", "day": MARCH}
    page = signed_in(cast.manager).post("/c/elm/shares/sell/", sale, follow=True)
    assert notices(page) == ["success"]
    assert units(cast, date(2025, 3, 9)) == [5, 3, 0]
    assert units(cast, MARCH) == [3.5, 3, 1.5]
    entry = cast.community.audit_entries.first()
    assert (entry.action, entry.details["sold"]) == ("shares.sold", "1.5")


def test_units_that_are_sold_later_cannot_be_sold_earlier_too(cast, acting):
    sell_shares(**acting, seller=cast.ana, buyer=cast.ben, units=Decimal(4), day=JUNE)
    with refused("too_few_units", "units") as refusal:
        sell_shares(**acting, seller=cast.ana, buyer=cast.cho, units=Decimal(2), day=MARCH)
    assert re.search(r"\b1\b.*1 Jun", str(refusal.value))
    sell_shares(**acting, seller=cast.ana, buyer=cast.cho, units=Decimal(1), day=MARCH)
    assert [units(cast, day) for day in (MARCH, JUNE)] == [[4, 3, 1], [0, 7, 1]]


def test_a_sale_that_cannot_be_changes_nothing(cast, acting, api):
    cast.cho.left = MARCH
    cast.cho.save()
    stranger = cast.other_community.members.get()
    sale = {"seller": cast.ana.pk, "buyer": cast.ben.pk, "units": "1", "day": JUNE}
    url, client = "/api/v1/communities/elm/shares/sales/", api(cast.manager)
    for wrong in (
        *({"units": amount} for amount in ("5.000001", "0", "-1")),
        *({"buyer": member.pk} for member in (cast.ana, cast.cho, stranger)),
        {"asset": "battery"},
    ):
        assert client.post(url, sale | wrong).status_code == 400
    assert ShareHolding.objects.count() == 2
    assert client.post(url, sale).status_code == 204
    assert units(cast, JUNE) == [4, 4, 0]


def test_sales_in_any_order_agree_with_a_ledger_by_day(cast, acting):
    random, members = Random(4), [cast.ana, cast.ben, cast.cho]
    ledger = {date(2025, 1, day): [5, 3, 0] for day in range(1, 8)}
    sales = list(product(permutations(range(3), 2), (1, 2, 3), ledger))
    for (seller, buyer), amount, first in random.sample(sales, 30):
        sale = {"seller": members[seller], "buyer": members[buyer], "units": Decimal(amount)}
        later = [held for day, held in ledger.items() if day >= first]
        if min(held[seller] for held in later) < amount:
            with refused("too_few_units"):
                sell_shares(**acting, **sale, day=first)
            continue
        sell_shares(**acting, **sale, day=first)
        for held in later:
            held[seller] -= amount
            held[buyer] += amount
    assert {day: units(cast, day) for day in ledger} == ledger


def test_battery_shares_follow_the_panels_until_somebody_holds_some(cast, acting, signed_in):
    battery = cast.community.asset("battery")

    def fractions():
        return [share.fraction for share in shares_on(cast.community, JUNE, battery)]

    assert fractions() == [0.625, 0.375, 0]
    signed_in(cast.manager).post("/c/elm/shares/?asset=battery", {f"units-{cast.ben.pk}": "2"})
    assert fractions() == [0, 1, 0]
    assert units(cast, JUNE) == [5, 3, 0]
