from datetime import date, datetime, time
from decimal import Decimal
from random import Random

import pytest
from django.urls import reverse

from allocation.community.models import Price, PriceBand
from allocation.community.prices import day_schedules, set_price
from allocation.comparison.inputs import load_window
from tests.support.cast import by_manager
from tests.support.codes import error_codes, says
from tests.support.scenario import equip

JUNE, JULY = date(2025, 6, 1), date(2025, 7, 1)
API = "/api/v1/communities/elm/"
NIGHT = {"per_kwh": "-0.02", "from_time": "22:00", "to_time": "06:30"}
WINTER_WEEKDAYS = {"weekdays": range(5), "months": [11, 12, 1, 2]}


@pytest.fixture
def price(cast):
    return set_price(community=cast.community, actor=None, kind="buy", per_kwh=Decimal("0.3"))


def test_first_prices_then_a_change_a_correction_and_a_deletion(cast, signed_in):
    client, prices = signed_in(cast.manager), cast.community.prices
    assert "sell" in client.post("/c/elm/prices/", {"buy": "0.30"}).context["form"].errors
    client.post("/c/elm/prices/", {"buy": "0.30", "sell": "0"})
    page = client.post("/c/elm/prices/new/", {"sell": "-0.015", "start": JULY}, follow=True)
    assert "30 Jun 2025" in page.text
    assert list(prices.values_list("kind", "start", "per_kwh")) == [
        ("buy", None, Decimal("0.3")),
        ("sell", None, 0),
        ("sell", JULY, Decimal("-0.015")),
    ]
    path = f"/c/elm/prices/{prices.last().pk}/"
    assert error_codes(client.post(path, {"per_kwh": "0.02"})) == {"start": ["start_taken"]}
    client.post(path, {"per_kwh": "0.02", "start": JUNE})
    assert (prices.last().start, prices.last().per_kwh) == (JUNE, Decimal("0.02"))
    client.post(path + "remove/")
    assert prices.count() == 2
    actions = [entry.action for entry in cast.community.audit_entries.all()]
    assert actions == ["price.removed", "price.changed", *["price.set"] * 3]


def test_the_page_warns_of_days_without_a_price(cast, signed_in):
    set_price(kind="buy", per_kwh=Decimal("0.3"), start=JULY, **by_manager(cast))
    page = signed_in(cast.manager).get("/c/elm/prices/")
    assert says(page, "has no price before")
    assert "1 Jul 2025" in page.text
    assert says(page, "has no price yet")
    assert page.context["gaps"] == [
        (Price.Kind.BUY.label, cast.community.prices.get()),
        (Price.Kind.SELL.label, None),
    ]


@pytest.mark.parametrize(
    ("currency", "amount", "amounts"),
    [
        ("EUR", "28", ("€28.00", "€0.28")),
        ("EUR", "0.28", ()),
        ("JPY", "28", ()),
    ],
)
def test_a_price_typed_in_cents_is_pointed_out(cast, signed_in, currency, amount, amounts):
    cast.community.currency = currency
    cast.community.save()
    set_price(kind="buy", per_kwh=Decimal(amount), **by_manager(cast))
    client, price = signed_in(cast.manager), cast.community.prices.get()
    for path in ("prices", f"prices/{price.pk}", "compare"):
        page = client.get(f"/c/elm/{path}/").text
        assert says(page, "per kWh is very high") == bool(amounts)
        assert all(one in page for one in amounts)


def test_a_time_band_typed_in_cents_is_pointed_out(cast, signed_in):
    set_price(kind="buy", per_kwh=Decimal("0.3"), **by_manager(cast))
    client, price = signed_in(cast.manager), cast.community.prices.get()
    band = {"per_kwh": "19", "from_time": "22:00", "to_time": "06:00", "weekdays": 0, "months": 1}
    page = client.post(reverse("community:band-add", args=["elm", price.pk]), band, follow=True)
    assert "€0.19" in page.context["price_doubts"][0][1]


def test_a_band_is_added_previewed_corrected_and_deleted(cast, price, signed_in):
    client, url = signed_in(cast.manager), f"/c/elm/prices/{price.pk}/bands/"
    page = client.post(url + "new/", NIGHT | WINTER_WEEKDAYS, follow=True).text
    for words in (
        "Monday to Friday · November to February",
        "Every day · March to October",
        "06:30 to 22:00",
        "-€0.02",
    ):
        assert words in page
    url += f"{price.bands.get().pk}/"
    client.post(url, NIGHT | WINTER_WEEKDAYS | {"per_kwh": "0.1"})
    assert price.bands.get().per_kwh == Decimal("0.1")
    client.post(url + "remove/")
    assert not price.bands.exists()
    actions = cast.community.audit_entries.values_list("action", flat=True)[:3]
    assert list(actions) == ["price.band_removed", "price.band_set", "price.band_set"]


def test_a_band_that_never_holds_is_marked(cast, price, signed_in):
    client, url = signed_in(cast.manager), f"/c/elm/prices/{price.pk}/bands/new/"
    assert not says(client.post(url, NIGHT | WINTER_WEEKDAYS, follow=True), "Hidden by")
    all_day = NIGHT | WINTER_WEEKDAYS | {"to_time": "22:00"}
    page = client.post(url, all_day, follow=True)
    assert says(page, "Hidden by")
    assert [holds for _band, holds in page.context["bands"]] == [False, True]


def test_the_preview_shows_the_prices_that_the_engine_uses(cast):
    random, community = Random(1), cast.community
    months = equip(cast, months=3)
    bands = [
        {
            "per_kwh": Decimal(number),
            "from_time": time(random.randrange(24)),
            "to_time": time(random.randrange(24)),
            "weekdays": random.sample(range(7), 4),
            "months": random.sample(range(1, 4), 2),
        }
        for number in range(1, 7)
    ]
    schedules = day_schedules(
        set_price(community=community, actor=None, kind="buy", per_kwh=9, bands=bands)
    )
    for month in months:
        window, shown = load_window(community, month), []
        for start_s in window.slots.edges_s[:-1]:
            at = datetime.fromtimestamp(start_s, community.zone)
            (day,) = (x for x in schedules if at.month in x.months and at.weekday() in x.weekdays)
            shown.append(float([x for x in day.hours if x.from_time <= at.time()][-1].per_kwh))
        assert window.prices.buy.tolist() == pytest.approx(shown)


@pytest.mark.parametrize("wrong", [{"weekdays": []}, {"months": [13]}, {"to_time": "06:00:30"}])
def test_a_wrong_band_leaves_the_old_price(cast, price, api, wrong):
    new = {"kind": "buy", "per_kwh": "0.4", "bands": [NIGHT | wrong]}
    assert api(cast.manager).post(API + "prices/", new, format="json").status_code == 400
    assert cast.community.prices.get().per_kwh == Decimal("0.3")


def test_new_prices_can_carry_over_bands_and_the_market(cast, api, signed_in):
    first = {"kind": "buy", "per_kwh": "0.1", "follows_market": True, "bands": [NIGHT]}
    saved = api(cast.manager).post(API + "prices/", first, format="json").json()
    assert saved["bands"][0]["weekdays"] == [0, 1, 2, 3, 4, 5, 6]
    client = signed_in(cast.manager)
    client.post("/c/elm/prices/new/", {"start": "2025-02-01", "buy": "-0.01", "carry_over": "on"})
    page = client.post("/c/elm/prices/new/", {"start": "2025-03-01", "buy": "0.3"}, follow=True)
    stored = [(one.follows_market, one.bands.count()) for one in cast.community.prices.all()]
    assert stored == [(True, 1), (True, 1), (False, 0)]
    assert "Market \N{MINUS SIGN} €0.01" in page.text
    assert says(page, "no market prices in")
    client.post(f"/c/elm/prices/{saved['id']}/remove/")
    assert PriceBand.objects.count() == 1
    assert cast.community.audit_entries.first().details["bands"][0]["per_kwh"] == "-0.020000"
