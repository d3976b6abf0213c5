"""Tariffs, investments, batteries and changes, from the database to comparisons and bills."""

from dataclasses import replace
from datetime import date, datetime, time, timedelta
from decimal import Decimal

import pytest

from allocation.billing.months.cache import BillingCache
from allocation.community.models import Cost, Member, PriceBand, ShareHolding
from allocation.comparison.energy.sharing import kwh_by_key
from allocation.comparison.inputs import load_window
from allocation.comparison.queries import member_costs
from allocation.comparison.runs import changes_since
from allocation.engine.core.series import Direction
from allocation.engine.core.setup import Pot
from allocation.metering.models import Meter, MeterAssignment
from allocation.metering.readings.store import store_series
from allocation.metering.uploads import undo_upload
from tests.support.codes import refused
from tests.support.homes import adopt
from tests.support.scenario import FIRST_MONTH, compare, equip, readings
from tests.support.uploads import upload

EVERY_DAY = {"weekdays": list(range(7)), "months": list(range(1, 13))}
MID_FEBRUARY = date(2025, 2, 15)


def copy_readings(cast, source, months=1, scale=1, **changes):
    zone = cast.community.zone
    span_s = FIRST_MONTH.span_s(zone)[0], (FIRST_MONTH + months).span_s(zone)[0]
    first = next(one for one in readings(zone, *span_s, scale) if one.meter == source)
    store_series(community=cast.community, actor=cast.manager, series=[replace(first, **changes)])


def add_evening_band(community):
    price = community.prices.get(kind="buy")
    hours = {"from_time": time(18), "to_time": time(20, 30)}
    PriceBand.objects.create(price=price, per_kwh=Decimal("0.50"), **hours, **EVERY_DAY)


def add_investment(community, **terms):
    terms = {"start": date(2024, 2, 15), "lifetime_years": 1, "interest_percent": 0} | terms
    community.costs.create(name="Store", pot="assets", kind="investment", amount=1200, **terms)


def january_total(cast):
    return cast.community.amount(compare(cast).total_minor)


def test_a_band_and_a_battery_match_a_hand_calculation(cast):
    equip(cast, months=1)
    add_evening_band(cast.community)
    # 3 kWh an hour for two and a half hours cost 0.20 more.
    banded = Decimal("249.10") + 31 * Decimal("1.50")
    assert january_total(cast) == banded
    cast.community.batteries.create(capacity_kwh=2, charge_percent=80, discharge_percent=100)
    # Each day it takes 2.5 kWh, and covers 16:00 to 18:00.
    assert january_total(cast) == banded - 31 * (Decimal("0.60") - Decimal("0.25"))


def test_the_suppliers_invoice_replaces_the_computed_grid_cost(cast):
    equip(cast, months=1)
    cast.community.supplier_invoices.create(month=FIRST_MONTH.first_day, amount=200)
    assert january_total(cast) == 200 + 60


def upload_prices(community, per_mwh):
    """Hourly, from the start of 2025."""
    rows = ['"MTU (CET/CEST)","Day-ahead Price [EUR/MWh]","Currency","BZN|NL"']
    for hour, price in enumerate(per_mwh):
        start = datetime.fromisoformat("2025-01-01") + timedelta(hours=hour)
        span = f"{start:%d.%m.%Y %H:%M} - {start + timedelta(hours=1):%d.%m.%Y %H:%M}"
        rows.append(f'"{span}","{price:.2f}","EUR"')
    return upload(community, "\n".join(rows), "prices.csv")


def test_bills_follow_the_uploaded_market_prices(cast):
    def billed():
        statement = BillingCache(community).get(FIRST_MONTH)
        bills = (statement.bill_of(one.pk) for one in (cast.ana, cast.ben, cast.cho))
        return sum(line.amount for bill in bills for line in bill.lines)

    community = cast.community
    equip(cast, months=1)
    adopt(cast, "mid_market", FIRST_MONTH)
    community.prices.filter(kind="sell").update(follows_market=True, per_kwh=Decimal("-0.01"))
    upload_prices(community, [110] * 30 * 24)
    with refused("missing_market_price") as refusal:
        load_window(community, FIRST_MONTH)
    refusal.match("2025-01-31 00:00")
    upload_prices(community, [110] * 31 * 24)
    comparison = compare(cast)
    assert billed() == community.amount(comparison.total_minor) == Decimal("249.10")
    # On the first day, 11 kWh cost 0.05 each to feed in, and no longer earn 0.10.
    correction = upload_prices(community, [-40] * 24)
    assert changes_since(comparison)
    assert billed() == Decimal("250.75")
    undo_upload(community=community, actor=None, upload=correction)
    assert not changes_since(comparison)
    assert billed() == Decimal("249.10")


def test_an_investment_ends_with_its_lifetime(cast):
    months = equip(cast)
    Cost.objects.all().delete()
    add_investment(cast.community, interest_percent=10)
    found = [load_window(cast.community, month).costs[Pot.ASSETS] for month in months]
    assert found == pytest.approx([110, 55, 0])


@pytest.mark.parametrize(
    "change",
    [
        add_evening_band,
        add_investment,
        lambda community: community.prices.update(follows_market=True),
        lambda community: community.costs.update(asset=community.asset("battery")),
        lambda community: community.batteries.create(capacity_kwh=2),
        lambda community: community.supplier_invoices.create(month=date(2025, 1, 1), amount=5),
        lambda community: community.meters.filter(kind="plant").update(end=MID_FEBRUARY),
        lambda community: community.meters.filter(kind="home").update(feed_in_end=MID_FEBRUARY),
        lambda community: ShareHolding.objects.update(asset=community.asset("battery")),
    ],
)
def test_every_input_outdates_a_comparison(cast, change):
    equip(cast, months=1)
    comparison = compare(cast)
    assert not changes_since(comparison)
    change(cast.community)
    assert changes_since(comparison)


def test_the_keys_share_different_amounts(cast):
    equip(cast, months=1)
    cast.community.prices.all().delete()
    ShareHolding.objects.filter(member=cast.ana).delete()
    found = kwh_by_key(cast.community, FIRST_MONTH)
    # The six sunny hours cover everyone, but without shares ana gets none of her 3 kWh.
    assert {key: one.total_kwh for key, one in found.items()} == {"pro_rata": 155, "static": 62}
    assert found["static"].member_kwh == {cast.ana.key: 0, cast.ben.key: 46.5, cast.cho.key: 15.5}
    assert (found["static"].offered_kwh, found["static"].used_kwh) == (31 * 16, 31 * 29)
    for code in ("ana-meter", "ben-meter", "cho-meter"):
        assert "operator" not in kwh_by_key(cast.community, FIRST_MONTH)
        copy_readings(cast, code, scale=0.1, direction=Direction.SHARED)
    assert kwh_by_key(cast.community, FIRST_MONTH)["operator"].total_kwh == 89.9


@pytest.mark.parametrize("arrangement", ["collective", "own_supplier"])
def test_a_comparison_is_the_sum_of_the_kept_bills(cast, arrangement):
    community, months = cast.community, equip(cast, months=2)
    community.arrangement = arrangement
    community.save()
    Member.objects.update(subscribed_kw=3)
    Member.objects.filter(pk=cast.cho.pk).update(joined=date(2025, 1, 10))
    Member.objects.filter(pk=cast.ben.pk).update(left=MID_FEBRUARY)
    MeterAssignment.objects.filter(member=cast.ben).update(end=MID_FEBRUARY)
    flat = community.meters.get(code="ben-meter")
    MeterAssignment.objects.create(meter=flat, member=cast.ana, start=MID_FEBRUARY)
    battery = cast.community.asset("battery")
    ShareHolding.objects.create(member=cast.cho, units=1, asset=battery, start=MID_FEBRUARY)
    Meter.objects.create(community=community, code="barn", kind="plant", start=date(2025, 1, 20))
    Meter.objects.create(community=community, code="store", kind="battery", end=MID_FEBRUARY)
    copy_readings(cast, "plant", 2, meter="barn")
    copy_readings(cast, "plant", 2, 0.2, meter="store", direction=Direction.IMPORT)
    copy_readings(cast, "ben-meter", 2, 0.15, meter="store", direction=Direction.EXPORT)
    community.batteries.create(capacity_kwh=5, power_kw=1, start=MID_FEBRUARY)
    add_evening_band(community)
    add_investment(community, asset=community.asset("battery"), interest_percent=4)
    community.prices.create(kind="sell", start=date(2025, 2, 5), per_kwh=Decimal("-0.02"))
    community.supplier_invoices.create(month=date(2025, 2, 1), amount=Decimal("171.13"))

    comparison = compare(cast)
    members = cast.ana, cast.ben, cast.cho
    compared = {member: member_costs(comparison, member).methods for member in members}
    for choice in comparison.choices:
        adopt(cast, choice.method_id, FIRST_MONTH)
        statements = BillingCache(community).get_many(months)
        for member in members:
            bills = [statement.bill_of(member.pk) for statement in statements]
            billed = sum(x.with_supplier + sum(line.amount for line in x.lines) for x in bills)
            assert billed == compared[member][choice.key], choice.key
