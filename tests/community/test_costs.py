from datetime import date
from decimal import Decimal

import pytest
from django.db import IntegrityError, transaction

from allocation.community.costs import add_cost, change_cost, remove_cost
from allocation.community.models import Cost
from allocation.community.prices import change_price, remove_price, set_price
from tests.support.cast import by_manager
from tests.support.codes import error_codes, refused, says

JULY = date(2025, 7, 1)
API = "/api/v1/communities/elm/"


def test_a_cost_is_added_corrected_and_deleted(cast, signed_in):
    client, costs = signed_in(cast.manager), cast.community.costs
    details = {"name": "Loan", "pot": "assets", "amount": "1200", "end": "2025-06-30"}
    assert "€1,200.00" in client.post("/c/elm/prices/costs/new/", details, follow=True).text
    path = f"/c/elm/prices/costs/{costs.get().pk}/"
    assert error_codes(client.post(path, details | {"start": JULY})) == {
        "end": ["end_before_start"]
    }
    client.post(path, details | {"amount": "99.50"})
    assert (costs.get().amount, costs.get().end) == (Decimal("99.5"), JULY)
    client.post(path + "remove/")
    assert not costs.exists()


@pytest.mark.parametrize(
    ("currency", "payable", "too_fine"), [("EUR", "1.2500", "1.255"), ("JPY", "100", "100.5")]
)
def test_amounts_are_no_finer_than_the_currency(cast, currency, payable, too_fine):
    cast.community.currency = currency
    details = {"name": "Fee", "pot": "service", **by_manager(cast)}
    assert add_cost(amount=Decimal(payable), **details).amount == Decimal(payable)
    with refused("amount_too_fine", "amount"):
        add_cost(amount=Decimal(too_fine), **details)


def test_a_correction_starts_from_the_cost_as_it_is_stored_now(cast):
    read_earlier = add_cost(name="Loan", pot="assets", amount=Decimal(100), **by_manager(cast))
    change_cost(cost=read_earlier, amount=Decimal(200), **by_manager(cast))
    change_cost(cost=read_earlier, name="Bank loan", **by_manager(cast))
    assert cast.community.costs.values_list("name", "amount").get() == ("Bank loan", 200)


def test_a_correction_does_not_bring_back_what_was_deleted_meanwhile(cast):
    cost = add_cost(name="Loan", pot="assets", amount=Decimal(100), **by_manager(cast))
    price = set_price(kind="buy", per_kwh=Decimal("0.3"), **by_manager(cast))
    remove_cost(cost=cost, **by_manager(cast))
    remove_price(price=price, **by_manager(cast))
    with refused("no_longer_exists"):
        change_cost(cost=cost, amount=Decimal(200), **by_manager(cast))
    with refused("no_longer_exists"):
        change_price(price=price, per_kwh=Decimal("0.4"), start=None, **by_manager(cast))


def test_an_investment_shows_its_yearly_amount(cast, signed_in, api):
    panels = {"name": "Panels", "pot": "assets", "amount": "10000", "start": "2025-01-01"}
    terms = {"lifetime_years": 10, "interest_percent": 5}
    url = "/c/elm/prices/costs/new/?kind=investment"
    page = signed_in(cast.manager).post(url, panels | terms, follow=True)
    # The annuity factor for ten years at 5% is 0.129505.
    assert "€1,295.05" in str(*page.context["messages"])
    assert "31 Dec 2034" in page.text
    url = f"{API}costs/{Cost.objects.get().pk}/"
    changed = api(cast.manager).patch(url, {"interest_percent": None}, format="json")
    assert changed.json()["yearly_amount"] == "1000.00"


def test_a_one_off_cost_for_a_day_stays_one_day_long_when_moved(cast, signed_in):
    client = signed_in(cast.manager)
    repair = {"name": "Repair", "pot": "assets", "amount": "90", "start": "2025-03-31"}
    client.post("/c/elm/prices/costs/new/?kind=one_off", repair)
    cost = Cost.objects.get()
    assert (cost.kind, cost.end) == ("one_off", date(2025, 4, 1))
    url = f"/c/elm/prices/costs/{cost.pk}/"
    assert client.get(url).context["form"]["end"].value() is None
    client.post(url, repair | {"start": "2025-02-03"})
    assert Cost.objects.get().end == date(2025, 2, 4)


@pytest.mark.parametrize(
    "wrong",
    [
        {"kind": "one_off"},
        {"kind": "investment", "lifetime_years": 5},
        {"kind": "investment", "start": "2025-01-01"},
        {"lifetime_years": 5},
    ],
)
def test_a_cost_needs_what_its_kind_needs(cast, api, wrong):
    cost = {"name": "x", "pot": "assets", "amount": "1"} | wrong
    assert api(cast.manager).post(API + "costs/", cost).status_code == 400
    with pytest.raises(IntegrityError), transaction.atomic():
        Cost.objects.create(community=cast.community, **cost)


def test_a_cost_of_the_battery_stays_its_cost_on_the_page_and_in_the_api(cast, signed_in, api):
    client, store = signed_in(cast.manager), {"name": "Store", "pot": "assets", "amount": "9"}
    page = client.post("/c/elm/prices/costs/new/", store | {"asset": "battery"}, follow=True)
    assert says(page, "The shared battery")
    cost = Cost.objects.get()
    assert (cost.asset.kind, cost.asset.community) == ("battery", cast.community)
    assert (
        client.get(f"/c/elm/prices/costs/{cost.pk}/").context["form"]["asset"].value() == "battery"
    )
    url = f"{API}costs/{cost.pk}/"
    assert api(cast.manager).patch(url, {"amount": "8"}).json()["asset"] == "battery"
    assert api(cast.manager).patch(url, {"pot": "service"}).json()["fields"].keys() == {"asset"}
    assert api(cast.manager).patch(url, {"asset": "plant"}).json()["asset"] == "plant"
    assert cast.community.audit_entries.first().details["before"]["asset"] == "battery"


def test_the_api_keeps_costs_to_their_community_and_their_known_fields(cast, api):
    cost = add_cost(name="Loan", pot="assets", amount=Decimal(100), **by_manager(cast))
    assert api(cast.outsider).delete(f"/api/v1/communities/oak/costs/{cost.pk}/").status_code == 404
    url = f"{API}costs/{cost.pk}/"
    assert api(cast.manager).patch(url, {"amuont": "1"}).json()["fields"].keys() == {"amuont"}
    assert api(cast.ana.user).get(url).status_code == 405
    assert Cost.objects.get().amount == 100
