"""What must hold for every method in any community."""

import json
from dataclasses import replace
from datetime import date

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from allocation.engine.compare.comparison import compare_methods
from allocation.engine.compare.sizing import sizing_of, summarise_month
from allocation.engine.core.allocate import allocate
from allocation.engine.core.drivers import Drivers
from allocation.engine.core.rounding import round_to_total, to_minor
from allocation.engine.core.setup import (
    Arrangement,
    Asset,
    Assignment,
    Band,
    Battery,
    Cost,
    Holding,
    Market,
    Meter,
    Pot,
    Prices,
    SharingKey,
    Subscription,
    SupplierInvoice,
    Tariff,
)
from allocation.engine.core.slots import readings_span
from allocation.engine.questions import ENERGY
from allocation.periods import DateRange, Month
from tests.support.engine_setups import (
    EXPORT,
    IMPORT,
    SHARED,
    allocate_month,
    community,
    readings,
    window_of,
)

SEEDS = st.integers(0, 2**32 - 1)
CHOICES = ENERGY.choices({"fixed_price": {"price": 0.17}, "two_part": {"peaks": 3}})


def random_community(seed, days=4):
    """Joiners, leavers, sold shares, spare meters and plants, batteries and every kind of price."""
    rng = np.random.default_rng(seed)
    homes = [f"home-{number}" for number in range(rng.integers(1, 7))]

    def day():
        return date(2025, 3, int(rng.integers(2, 5)))

    def period():
        return [DateRange(), DateRange(), DateRange(day()), DateRange(None, day())][rng.integers(4)]

    def meter(name, direction):
        kwh = rng.integers(0, 4, days * 24 - (days > 30)) * rng.choice([0, 0.1, 0.333])
        return readings(name, kwh, "2025-03-01", direction=direction)

    def prices(period):
        return Prices(*(rate() for _ in range(4)), period=period)

    def rate():
        base, other = rng.uniform(-0.1, 0.4, 2)
        band = Band(other, *(rng.integers(0, 144, 2) * 600).tolist(), weekdays=(0, 2, 6))
        return [base, Tariff(base, (band,)), Tariff(base, follows_market=True)][rng.integers(3)]

    def market_prices(start_s, step_s, slots):
        return 0.3 * np.sin((start_s + step_s * np.arange(slots)) // 3600)

    def some(*items):
        return tuple(item for item in items if rng.integers(2))

    change = day()
    setup = community(
        homes,
        plant=True,
        periods={home: period() for home in homes},
        minor_digits=int(rng.choice([0, 2, 3])),
        arrangement=list(Arrangement)[rng.integers(2)],
        sharing_key=list(SharingKey)[rng.integers(3)],
        holdings=tuple(
            Holding(home, int(rng.integers(3)), period(), asset)
            for home in homes
            for asset in Asset
        ),
        market=Market("waves", market_prices),
        batteries=some(Battery(2, 0.5, 0.9, 0.8, period()), Battery(1, period=period())),
        supplier_invoices=some(
            *(SupplierInvoice(Month(2025, n), round(rng.uniform(-9, 50), 2)) for n in (3, 4))
        ),
        own_battery_kwh_per_kwp=int(rng.integers(2)),
        prices=(prices(DateRange(None, change)), prices(DateRange(change))),
        costs=tuple(
            Cost(pot, rng.uniform(0, 900), period(), asset=x) for pot in Pot for x in Asset
        ),
        subscriptions=tuple(Subscription(home, int(rng.integers(3))) for home in homes),
    )
    further = (
        Meter("shed", feed_in_end=day()),
        *some(Meter("barn", True, 2, period()), Meter("store", is_battery=True, period=period())),
    )
    shed = (
        Assignment("shed", homes[0], DateRange(None, change)),
        Assignment("shed", homes[-1], DateRange(change)),
    )
    setup = replace(setup, meters=setup.meters + further, assignments=setup.assignments + shed)
    series = [meter(one.key, way) for one in setup.meters for way in (IMPORT, EXPORT, SHARED)]
    return setup, series


def usable(setup):
    return [c for c in CHOICES if setup.arrangement in ENERGY.method(c.method_id).arrangements]


@given(SEEDS)
def test_members_add_up_to_one_total_and_lines_to_each_member(seed):
    setup, series = random_community(seed)
    drivers = Drivers(window_of(setup, series))
    unit = 10**setup.minor_digits
    totals = set()
    for choice in usable(setup):
        allocation = allocate(drivers, choice, ENERGY)
        exact = sum(charge.amounts for charge in allocation.charges)
        assert exact.sum() == pytest.approx(drivers.energy_total, abs=1e-7)
        totals |= {sum(allocation.amounts.values()), allocation.total_minor}
        for member, lines in allocation.lines.items():
            assert sum(line.amount_minor for line in lines) == allocation.amounts[member]
            assert len({line.code for line in lines}) == len(lines)
            for line in lines:
                shown = line.share * line.pot if line.pot else line.quantity * line.unit_price
                assert abs(shown * unit - line.amount_minor) < 1.1
    assert len(totals) == 1


@given(SEEDS)
def test_the_order_of_members_meters_and_series_changes_nothing(seed):
    setup, series = random_community(seed)
    lists = ("members", "meters", "assignments", "holdings", "prices", "subscriptions")
    backwards = replace(setup, **{name: getattr(setup, name)[::-1] for name in lists})
    assert compare_methods(backwards, series[::-1], CHOICES) == compare_methods(
        setup, series, CHOICES
    )


@pytest.mark.parametrize("seed", range(8))
def test_a_comparison_is_the_sum_of_the_bills(seed):
    setup, series = random_community(seed, days=61)
    setup = replace(setup, subscriptions=())
    comparison = json.loads(json.dumps(compare_methods(setup, series, CHOICES), allow_nan=False))
    months = [Month.parse(month) for month in comparison["months"]]
    span_s = readings_span(series)
    plan = sizing_of(summarise_month(setup, series, month, span_s) for month in months)
    recorded = tuple(Subscription(*entry) for entry in plan["subscribed_kw"].items())
    adopted = replace(setup, subscriptions=recorded)
    for choice in usable(setup):
        bills = [allocate_month(adopted, series, month, choice).amounts for month in months]
        for member, cost in comparison["methods"][choice.key].items():
            invoiced = sum(amounts.get(member, 0) for amounts in bills)
            assert cost == invoiced + comparison["with_supplier"][member]


@pytest.mark.parametrize(
    ("amounts", "total", "expected"),
    [
        ([1 / 3] * 3, 100, [34, 33, 33]),
        ([-1 / 3] * 3, -100, [-33, -33, -34]),
        ([0.104, -0.057, 0, 0.203], 25, [11, -6, 0, 20]),
        ([0.29, 0.57, 1.15], 201, [29, 57, 115]),
    ],
)
def test_largest_remainders_get_the_spare_cents(amounts, total, expected):
    assert round_to_total(np.array(amounts), total, 2).tolist() == expected


def test_rounding_does_not_hide_an_imbalance():
    with pytest.raises(ArithmeticError):
        round_to_total(np.array([1.0, 1.0]), 203, 2)


def test_half_a_cent_goes_away_from_zero():
    assert [to_minor(amount, 2) for amount in (1.005, -1.005, 1.0049)] == [101, -101, 100]
