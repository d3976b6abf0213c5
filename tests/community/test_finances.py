from datetime import date, timedelta
from decimal import Decimal
from random import Random

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from allocation.community.costs import add_cost, change_cost, remove_cost
from allocation.community.list_imports import import_shares
from allocation.community.models import Member, ShareHolding
from allocation.community.ownership import shares_on
from allocation.community.prices import change_price, remove_price, set_price
from allocation.community.shares import set_shares
from allocation.errors import InputError

JUNE, JULY = date(2025, 6, 1), date(2025, 7, 1)


def by_manager(cast):
    return {"community": cast.community, "actor": cast.manager}


def history(member):
    return list(member.holdings.values_list("units", "start", "end"))


def fractions(cast, day):
    return [share.fraction for share in shares_on(cast.community, day)]


def test_shares_are_equal_until_a_present_member_holds_any(cast):
    Member.objects.filter(pk=cast.cho.pk).update(joined=JULY)
    set_shares(units={cast.cho: 6}, **by_manager(cast))
    assert fractions(cast, JUNE) == [0.5, 0.5, None]
    set_shares(units={cast.ana: 2}, **by_manager(cast))
    assert fractions(cast, JUNE) == [1, 0, None]
    assert fractions(cast, JULY) == [0.25, 0, 0.75]


def test_a_sale_keeps_the_history_and_a_correction_keeps_the_sale(cast):
    set_shares(units={cast.ana: 10}, **by_manager(cast))
    set_shares(units={cast.ana: 4, cast.ben: 6}, start=JULY, **by_manager(cast))
    set_shares(units={cast.ana: 12}, **by_manager(cast))
    assert history(cast.ana) == [(12, None, JULY), (4, JULY, None)]
    assert history(cast.ben) == [(6, JULY, None)]
    set_shares(units={cast.ana: 12, cast.ben: 0}, start=JULY, **by_manager(cast))
    assert (history(cast.ana), history(cast.ben)) == ([(12, None, None)], [])


def test_holdings_follow_a_day_by_day_ledger(cast):
    random, days = Random(1), [JUNE + timedelta(days=n) for n in range(8)]
    ledger = [0] * len(days)
    for _change in range(60):
        first, units = random.randrange(len(days)), random.randrange(4)
        set_shares(units={cast.ana: units}, start=days[first], **by_manager(cast))
        replaced = ledger[first]
        while first < len(days) and ledger[first] == replaced:
            ledger[first] = units
            first += 1
        held = list(cast.ana.holdings.all())
        assert [sum(h.units for h in held if day in h.period) for day in days] == ledger


@pytest.mark.parametrize("units", ["-1", "1e10", "0.0000001", "NaN", "1e999999999"])
def test_impossible_units_save_nothing(cast, units):
    with pytest.raises(InputError):
        set_shares(units={cast.ana: 1, cast.ben: Decimal(units)}, **by_manager(cast))
    assert not ShareHolding.objects.exists()


def test_the_shares_page_saves_only_its_own_boxes_from_the_chosen_day(cast, signed_in):
    set_shares(units={cast.ana: 3, cast.ben: 1}, **by_manager(cast))
    boxes = {f"units-{cast.ana.pk}": "", f"units-{cast.cho.pk}": "7"}
    page = signed_in(cast.manager).post("/c/elm/shares/?start=2025-07-01", boxes, follow=True)
    assert fractions(cast, JUNE) == [0.75, 0.25, 0]
    assert fractions(cast, JULY) == [0, 0.125, 0.875]
    assert "87.5%" in page.text


def test_the_downloaded_shares_import_again(cast, signed_in):
    client = signed_in(cast.manager)
    formula = Member.objects.create(community=cast.community, name="=1+1")
    set_shares(units={formula: 1200}, **by_manager(cast))
    content = client.get("/c/elm/shares/shares.csv").content.replace(b"'=1+1,1200", b"'=1+1,50")
    client.post(
        "/c/elm/shares/import/?start=2025-07-01", {"file": SimpleUploadedFile("s", content)}
    )
    assert history(formula) == [(1200, None, JULY), (50, JULY, None)]


def test_a_share_list_with_a_stranger_saves_nothing(cast):
    content = b"name,shares\nana,1\noutsider,2\nben,-2\n"
    with pytest.raises(InputError, match=r"line 3: No member is called outsider.*\n.*line 4"):
        import_shares(file_name="s.csv", content=content, **by_manager(cast))
    assert not ShareHolding.objects.exists()


def test_first_prices_then_a_change_a_correction_and_a_deletion(cast, signed_in):
    client, prices = signed_in(cast.manager), cast.community.prices
    assert "sell" in client.post("/c/elm/prices/", {"buy": "0.30"}).context["form"].errors
    client.post("/c/elm/prices/", {"buy": "0.30", "sell": "0"})
    page = client.post("/c/elm/prices/new/", {"sell": "-0.015", "start": JULY}, follow=True)
    assert "Until 30 Jun 2025" in page.text
    assert list(prices.values_list("kind", "start", "per_kwh")) == [
        ("buy", None, Decimal("0.3")),
        ("sell", None, 0),
        ("sell", JULY, Decimal("-0.015")),
    ]
    path = f"/c/elm/prices/{prices.last().pk}/"
    assert "same start" in client.post(path, {"per_kwh": "0.02"}).text
    client.post(path, {"per_kwh": "0.02", "start": JUNE})
    assert (prices.last().start, prices.last().per_kwh) == (JUNE, Decimal("0.02"))
    client.post(path + "remove/")
    assert prices.count() == 2
    actions = [entry.action for entry in cast.community.audit_entries.all()]
    assert actions == ["price.removed", "price.changed", *["price.set"] * 3]


def test_the_page_warns_of_days_without_a_price(cast, signed_in):
    set_price(kind="buy", per_kwh=Decimal("0.3"), start=JULY, **by_manager(cast))
    page = signed_in(cast.manager).get("/c/elm/prices/").text
    assert "has no price before 1 Jul 2025" in page
    assert "“Selling to the grid” has no price yet" in page


@pytest.mark.parametrize(
    ("currency", "amount", "doubt"),
    [
        ("EUR", "28", "€28.00 per kWh is very high. Did you mean €0.28?"),
        ("EUR", "0.28", None),
        ("JPY", "28", None),
    ],
)
def test_a_price_typed_in_cents_is_pointed_out(cast, signed_in, currency, amount, doubt):
    cast.community.currency = currency
    cast.community.save()
    set_price(kind="buy", per_kwh=Decimal(amount), **by_manager(cast))
    client, price = signed_in(cast.manager), cast.community.prices.get()
    for path in ("prices", f"prices/{price.pk}", "compare"):
        page = client.get(f"/c/elm/{path}/").text
        assert doubt in page if doubt else "very high" not in page


def test_a_time_band_typed_in_cents_is_pointed_out(cast, signed_in):
    set_price(kind="buy", per_kwh=Decimal("0.3"), **by_manager(cast))
    client, price = signed_in(cast.manager), cast.community.prices.get()
    band = {"per_kwh": "19", "from_time": "22:00", "to_time": "06:00", "weekdays": 0, "months": 1}
    page = client.post(reverse("community:band-add", args=["elm", price.pk]), band, follow=True)
    assert "Did you mean €0.19?" in page.text


def test_a_cost_is_added_corrected_and_deleted(cast, signed_in):
    client, costs = signed_in(cast.manager), cast.community.costs
    details = {"name": "Loan", "pot": "assets", "amount": "1200", "end": "2025-06-30"}
    assert "€1,200.00" in client.post("/c/elm/prices/costs/new/", details, follow=True).text
    path = f"/c/elm/prices/costs/{costs.get().pk}/"
    assert "after the start" in client.post(path, details | {"start": JULY}).text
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
    with pytest.raises(InputError, match="finer than"):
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
    with pytest.raises(InputError, match="no longer exists"):
        change_cost(cost=cost, amount=Decimal(200), **by_manager(cast))
    with pytest.raises(InputError, match="no longer exists"):
        change_price(price=price, per_kwh=Decimal("0.4"), start=None, **by_manager(cast))
