"""By hand, each day: 5 of 16 spare kWh are used, so 24 are bought and 11 sold, for 6.10."""

from datetime import date

import pytest

from allocation.community.shares import set_shares
from allocation.metering.models import Meter
from tests.support.codes import says
from tests.support.scenario import equip

API = "/api/v1/communities/elm/"
FILE = "/c/elm/shares/coefficients/?day=2025-01-15"


@pytest.fixture(autouse=True)
def january(cast):
    equip(cast, months=1)


@pytest.fixture
def manager(cast, signed_in):
    return signed_in(cast.manager)


@pytest.fixture
def grid_cost(cast, api):
    return lambda: api(cast.manager).get(API + "grid-costs/2025-01/").json()


def cups(number):
    letters = "TRWAGMYFPDXBNJZSQVHLCKE"
    first, second = divmod(number % 529, 23)
    return f"ES{number:016d}{letters[first]}{letters[second]}0F"


def test_a_fixed_key_shares_less_when_somebody_owns_nothing(cast, manager, api):
    set_shares(community=cast.community, actor=None, units={cast.ben: 0})
    shared = api(cast.manager).get(API + "sharing-keys/2025-01/").json()
    assert {key: one["total_kwh"] for key, one in shared.items()} == {
        "pro_rata": 5 * 31,
        "static": 3.5 * 31,
    }
    page = manager.get("/c/elm/shares/keys/")
    assert "108.5" in page.text
    assert dict(page.context["page"].object_list)[cast.ben] == [46.5, 0]
    assert "notice warning" in manager.get("/c/elm/shares/keys/?month=2020-01").text


def test_the_coefficient_file_sums_to_one_and_follows_the_meters(cast, manager):
    set_shares(community=cast.community, actor=None, units={cast.ana: 1})
    assert "3 codes are not a valid CUPS" in manager.get(FILE).text
    Meter.objects.filter(code="ana-meter").update(code=cups(1).lower())
    Meter.objects.filter(code="ben-meter").update(code=cups(2))
    Meter.objects.get(code="cho-meter").aliases.create(community=cast.community, code=cups(3))
    for code, start in [(cups(4), None), ("shed", None), (cups(5), date(2025, 2, 1))]:
        meter = Meter.objects.create(community=cast.community, code=code)
        meter.assignments.create(member=cast.ben, start=start)
    assert not says(manager.get(FILE), "not a valid CUPS")
    assert manager.get(FILE + "&download").text.split("\r\n") == [
        f"{cups(1)};0,333333",
        f"{cups(2)};0,166667",
        f"{cups(4)};0,166667",
        f"{cups(3)};0,333333",
    ]


def test_an_owner_without_a_meter_stops_the_file(cast, manager, api):
    cast.cho.meter_assignments.all().delete()
    assert "no meter on that day: cho" in manager.get(FILE + "&download").text
    set_shares(community=cast.community, actor=None, units={cast.cho: 0})
    answer = api(cast.manager).get(API + "coefficients/").json()
    assert answer["file"] == "ana-meter;0,666667\r\nben-meter;0,333333"


def test_the_suppliers_invoice_is_entered_changed_and_removed(cast, manager, api, grid_cost):
    page = manager.post("/c/elm/prices/supplier/?month=2025-01", {"amount": "200"}, follow=True)
    assert "€189.10" in page.text
    assert "€10.90" in page.text
    url, client = API + "supplier-invoices/2025-01/", api(cast.manager)
    assert client.put(url, {"amount": "1.005"}).status_code == 400
    assert client.put(url, {"amount": "-5"}).json() == {"month": "2025-01", "amount": "-5.00"}
    assert grid_cost()["difference"] == "-194.10"
    manager.post("/c/elm/prices/supplier/2025-01/remove/")
    assert grid_cost()["invoiced"] is None
    logged = [entry.action for entry in cast.community.audit_entries.all()[:3]]
    assert logged == ["supplier_invoice.removed", *["supplier_invoice.set"] * 2]


def test_a_simulated_battery_keeps_four_kwh_a_day_from_the_grid(cast, manager, api, grid_cost):
    lossless = {"capacity_kwh": 4, "charge_percent": 100, "discharge_percent": 100}
    for wrong in ({"capacity_kwh": 0}, {"power_kw": -1}, {"charge_percent": 101}):
        assert api(cast.manager).post(API + "batteries/", lossless | wrong).status_code == 400
    page = manager.post("/c/elm/meters/batteries/add/", lossless, follow=True)
    assert "Simulated battery of 4 kWh" in page.text
    assert grid_cost()["computed"] == "164.30"
    url = f"{API}batteries/{cast.community.batteries.get().pk}/"
    api(cast.manager).put(url, lossless | {"start": "2025-01-31"})
    assert grid_cost()["computed"] == "188.30"
    api(cast.manager).delete(url)
    assert grid_cost()["computed"] == "189.10"


def test_a_plant_and_a_homes_panels_count_up_to_their_last_day(manager, grid_cost):
    def edit(code, **details):
        url = f"/c/elm/meters/{Meter.objects.get(code=code).pk}/"
        return manager.post(url, {"code": code, **details}, follow=True).text

    assert "No feed-in after 30 Jan" in edit("cho-meter", kind="home", feed_in_end="2025-01-30")
    assert grid_cost()["computed"] == "189.50"
    edit("plant", kind="plant", end="2025-01-30")
    # On the last day all 29 kWh are bought.
    assert grid_cost()["computed"] == "191.70"
    assert "Only a plant or a battery" in edit("ana-meter", kind="home", end="2025-01-30")
    assert "belongs to no single member" in edit("ana-meter", kind="battery")


def test_a_members_meter_that_becomes_a_battery_keeps_its_directions(cast, manager, grid_cost):
    meter = Meter.objects.get(code="cho-meter")
    meter.contributions.update(is_signed=True)
    meter.assignments.all().delete()
    cast.cho.delete()
    manager.post(f"/c/elm/meters/{meter.pk}/", {"code": "cho-meter", "kind": "battery"})
    assert Meter.objects.get(pk=meter.pk).is_battery
    assert grid_cost()["computed"] == "189.10"
    page = manager.post(f"/c/elm/meters/{meter.pk}/assign/", {"member": cast.ana.pk})
    assert "belongs to no single member" in page.text


def test_a_meter_handed_to_somebody_who_has_one_counts_with_theirs(cast, manager, api):
    url = f"/c/elm/meters/{Meter.objects.get(code='ben-meter').pk}/assign/"
    cast.ben.left = date(2025, 1, 11)
    cast.ben.save()
    page = manager.post(url, {"member": cast.ana.pk, "start": "2025-01-11"}, follow=True)
    assert "up to and including 10 Jan 2025" in page.text
    shared = api(cast.manager).get(API + "sharing-keys/2025-01/").json()["pro_rata"]["member_kwh"]
    assert (shared[cast.ana.key], shared[cast.ben.key]) == (31 * 3 + 21 * 1.5, 10 * 1.5)
