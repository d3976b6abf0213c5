from datetime import date, datetime, time
from decimal import Decimal
from random import Random

import pytest
from django.db import IntegrityError, transaction

from allocation.community.models import Cost, PriceBand
from allocation.community.price_bands import day_plans
from allocation.community.prices import set_price
from allocation.comparison.inputs import load_window
from tests.comparison.scenario import equip

API = "/api/v1/communities/elm/"
NIGHT = {"per_kwh": "-0.02", "from_time": "22:00", "to_time": "06:30"}
WINTER_WEEKDAYS = {"weekdays": range(5), "months": [11, 12, 1, 2]}


@pytest.fixture
def price(cast):
    return set_price(community=cast.community, actor=None, kind="buy", per_kwh=Decimal("0.3"))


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
    assert "Hidden by" not in client.post(url, NIGHT | WINTER_WEEKDAYS, follow=True).text
    all_day = NIGHT | WINTER_WEEKDAYS | {"to_time": "22:00"}
    assert client.post(url, all_day, follow=True).text.count("Hidden by") == 1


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
    plans = day_plans(
        set_price(community=community, actor=None, kind="buy", per_kwh=9, bands=bands)
    )
    for month in months:
        window, shown = load_window(community, month), []
        for start_s in window.slots.edges_s[:-1]:
            at = datetime.fromtimestamp(start_s, community.zone)
            (plan,) = (x for x in plans if at.month in x.months and at.weekday() in x.weekdays)
            shown.append(float([x for x in plan.stretches if x.from_time <= at.time()][-1].per_kwh))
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
    assert "no market prices in EUR yet" in page.text
    client.post(f"/c/elm/prices/{saved['id']}/remove/")
    assert PriceBand.objects.count() == 1
    assert cast.community.audit_entries.first().details["bands"][0]["per_kwh"] == "-0.020000"


def test_an_investment_shows_its_yearly_amount(cast, signed_in, api):
    panels = {"name": "Panels", "pot": "assets", "amount": "10000", "start": "2025-01-01"}
    terms = {"lifetime_years": 10, "interest_percent": 5}
    url = "/c/elm/prices/costs/new/?kind=investment"
    page = signed_in(cast.manager).post(url, panels | terms, follow=True).text
    # The annuity factor for ten years at 5% is 0.129505.
    assert "It costs €1,295.05 a year" in page
    assert "31 Dec 2034" in page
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
