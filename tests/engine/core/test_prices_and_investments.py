"""Prices per slot and investments, against hand calculations."""

from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from allocation.engine.core.setup import Band, Market, Prices, Tariff, annuity, lifetime
from allocation.periods import DateRange
from tests.support.engine_setups import EXPORT, at, bill, community, left_out, readings, window_of

HOUR_S = 3600


def buy_prices(tariff, start, slots, minutes=60, **settings):
    setup = community("a", prices=(Prices(tariff, 0),), **settings)
    return window_of(setup, [readings("a", [1] * slots, start, minutes)]).prices.buy.tolist()


def hourly_market(per_kwh, start="2025-06-01"):
    def prices(start_s, step_s, slots):
        hours = (start_s + step_s * np.arange(slots) - at(start)) // HOUR_S
        return np.array([*per_kwh, np.nan])[hours.clip(-1, len(per_kwh))]

    return Market(str(per_kwh), prices)


def test_a_night_band_runs_past_midnight():
    night = Tariff(3, (Band(1, 22 * HOUR_S, 6 * HOUR_S),))
    assert buy_prices(night, "2025-06-01", 24) == [1] * 6 + [3] * 16 + [1] * 2


@pytest.mark.parametrize(
    ("day", "expected"),
    [("2025-03-30", [3, 3, 3, 1, 3, 3, 3]), ("2025-10-26", [3, 3, 3, 3, 3, 1, 3])],
)
def test_a_band_follows_the_clock_when_it_changes(day, expected):
    assert buy_prices(Tariff(3, (Band(1, 4 * HOUR_S, 5 * HOUR_S),)), day, 7) == expected


def test_the_repeated_hour_is_in_its_band_twice():
    tariff = Tariff(3, (Band(1, 2 * HOUR_S, 3 * HOUR_S),))
    assert buy_prices(tariff, "2025-10-26", 5) == [3, 3, 1, 1, 3]


def test_weekdays_and_seasons_with_the_last_band_on_top():
    tariff = Tariff(3, (Band(2, months=(6,)), Band(1, weekdays=(5, 6))))
    # Friday 30 May to Monday 2 June.
    assert buy_prices(tariff, "2025-05-30", 4, minutes=24 * 60) == [3, 1, 1, 2]


def test_a_band_edge_inside_a_slot_is_weighted():
    tariff = Tariff(0.30, (Band(0.12, 0, HOUR_S + 20 * 60),))
    assert buy_prices(tariff, "2025-06-01", 3) == pytest.approx([0.12, 0.24, 0.30])


def test_time_outside_every_band_needs_a_price():
    with left_out("missing_price", start="2025-06-01 02:00"):
        buy_prices(Tariff(None, (Band(1, 0, 2 * HOUR_S),)), "2025-06-01", 3)


@pytest.mark.parametrize(
    ("slots", "minutes", "expected"), [(4, 30, [0.15, 0.15, -0.15, -0.15]), (1, 120, [0])]
)
def test_market_prices_take_a_surcharge(slots, minutes, expected):
    tariff, market = Tariff(0.05, follows_market=True), hourly_market([0.10, -0.20])
    found = buy_prices(tariff, "2025-06-01", slots, minutes, market=market)
    assert found == pytest.approx(expected)


@pytest.mark.parametrize(("market", "hour"), [(hourly_market([1, np.nan, 1]), 1), (None, 0)])
def test_a_missing_market_price_says_when(market, hour):
    with left_out("missing_market_price", start=f"2025-06-01 0{hour}:00"):
        buy_prices(Tariff(0, follows_market=True), "2025-06-01", 3, market=market)


def test_feeding_in_at_a_negative_price_costs_money():
    prices = (Prices(0.30, Tariff(0, follows_market=True)),)
    setup = community("a", prices=prices, market=hourly_market([0.10, -0.20]))
    series = [readings("a", [0, 0]), readings("a", [1, 3], direction=EXPORT)]
    (line,) = bill(setup, series, "mid_market").lines["a"]
    assert (line.quantity, line.unit_price, line.amount_minor) == (4, 0.125, 50)


def test_a_setup_shows_which_market_prices_it_has():
    setup = community("a", market=hourly_market([1]))
    assert repr(setup) == repr(replace(setup, market=hourly_market([1])))
    assert repr(setup) != repr(replace(setup, market=hourly_market([2])))


def test_an_annuity_repays_the_loan():
    # 1000 grows to 1100; 576.19 leaves 523.81, which grows to 576.19.
    assert annuity(1000, 2, 10) == pytest.approx(576.19, abs=0.005)
    assert annuity(12_000, 20, 0) == 600


@pytest.mark.parametrize(
    ("start", "years", "end"),
    [
        (date(2025, 3, 15), 20, date(2045, 3, 15)),
        (date(2024, 2, 29), 1, date(2025, 3, 1)),
        (date(2024, 2, 29), 4, date(2028, 2, 29)),
    ],
)
def test_a_lifetime_ends_on_its_anniversary(start, years, end):
    assert lifetime(start, years) == DateRange(start, end)
