from dataclasses import replace
from datetime import date
from zoneinfo import ZoneInfo

import pytest

from allocation.engine.core.allocate import energy_figures
from allocation.engine.core.methods import MethodChoice
from allocation.engine.core.setup import (
    Arrangement,
    Assignment,
    Cost,
    Holding,
    Meter,
    Pot,
    Prices,
    SharingKey,
    Subscription,
)
from allocation.engine.core.window import build_window
from allocation.engine.questions import ENERGY
from allocation.periods import DateRange, Month
from tests.support.engine_setups import (
    EXPORT,
    SHARED,
    allocate_month,
    bill,
    community,
    left_out,
    readings,
    window_of,
)

JUNE = 30 * 24
SERVICE = (Cost(Pot.SERVICE, 1200),)
FROM_21_JUNE, UNTIL_21_JUNE = DateRange(date(2025, 6, 21)), DateRange(None, date(2025, 6, 21))


def test_a_joiner_pays_per_head_for_their_days_and_needs_no_earlier_readings():
    setup = community("ab", periods={"b": FROM_21_JUNE}, costs=SERVICE)
    series = [readings("a", [0] * JUNE), readings("b", [1] * 240, "2025-06-21")]
    # 100 of service and 72 of energy, by 30 days against 10.
    assert bill(setup, series, "equal").amounts == {"a": 12900, "b": 4300}
    assert bill(setup, series, "mid_market").amounts == {"a": 7500, "b": 2500 + 7200}


def test_a_meter_that_changes_hands_counts_for_each_in_turn():
    setup = community(
        "ab",
        meters=(Meter("flat"),),
        assignments=(Assignment("flat", "a", UNTIL_21_JUNE), Assignment("flat", "b", FROM_21_JUNE)),
    )
    amounts = bill(setup, [readings("flat", [1] * JUNE)], "flat_energy").amounts
    assert amounts == {"a": 480 * 30, "b": 240 * 30}


def test_sold_shares_move_the_output_and_the_asset_cost():
    setup = community(
        "ab",
        plant=True,
        holdings=(Holding("a", 5, UNTIL_21_JUNE), Holding("b", 5, FROM_21_JUNE)),
        costs=(Cost(Pot.ASSETS, 360),),
    )
    output = readings("plant", [0] * 480 + [1] * 240)
    series = [readings("a", [0] * JUNE), readings("b", [0] * JUNE), output]
    assert bill(setup, series, "mid_market").amounts == {"a": 2000, "b": 1000 - 2400}


def test_prices_change_at_local_midnight_and_must_cover_the_month():
    prices = (Prices(0.3, 0, period=UNTIL_21_JUNE), Prices(0.5, 0, period=FROM_21_JUNE))
    series = [readings("a", [1] * JUNE)]
    assert bill(community("a", prices=prices), series, "equal").total_minor == 480 * 30 + 240 * 50
    with left_out("missing_price", start="2025-06-21 00:00"):
        bill(community("a", prices=prices[:1]), series, "equal")


@pytest.mark.parametrize(
    ("start", "day_hours", "month_hours"), [("03-30", 23, 743), ("10-26", 25, 745)]
)
def test_a_clock_change_day_carries_its_own_hours(start, day_hours, month_hours):
    setup = community("a", costs=(Cost(Pot.SERVICE, 12 * month_hours),))
    window = window_of(setup, [readings("a", [1] * day_hours, f"2025-{start}")])
    assert window.costs[Pot.SERVICE] == pytest.approx(day_hours)
    assert window.hour_of_day.tolist() == [0, 1, *[2] * (day_hours - 23), *range(3, 24)]


@pytest.mark.parametrize(
    ("zone", "slots"), [("Australia/Adelaide", 1486), ("Australia/Lord_Howe", 1487)]
)
def test_months_are_cut_right_in_half_hour_zones(zone, slots):
    zone = ZoneInfo(zone)
    series = [readings("a", [1] * 2000, "2025-09-28", minutes=30, zone=zone)]
    window = build_window(community("a", zone=zone), series, Month(2025, 10).span_s(zone))
    assert window.import_kwh.sum() == slots
    assert window.hour_of_day[[0, -1]].tolist() == [0, 23.5]


def test_an_hour_across_the_end_of_the_month_is_split():
    zone = ZoneInfo("Asia/Kolkata")
    series = [readings("a", [8] + [1] * 719 + [4], "2025-05-31 23:30", zone=zone)]
    window = build_window(community("a", zone=zone), series, Month(2025, 6).span_s(zone))
    assert window.import_kwh[0].tolist() == [4] + [1] * 719 + [2]
    assert not window.gaps


def test_different_steps_are_summed_to_the_coarsest():
    series = [
        readings("a", [1, 2, 3, 4], minutes=15),
        readings("a", [5, 6], "2025-06-01 01:00", minutes=30),
        readings("b", [7, 8]),
    ]
    assert window_of(community("ab"), series).import_kwh.tolist() == [[10, 11], [7, 8]]


@pytest.mark.parametrize("method", ENERGY.methods)
def test_with_no_energy_at_all_costs_go_per_head(method):
    zero_kw = (Subscription("a", 0), Subscription("b", 0))
    setup = community("ab", costs=SERVICE, subscriptions=zero_kw)
    series = [readings("a", [0] * JUNE), readings("b", [0] * JUNE)]
    parameters = {"price": 0.2} if method == "fixed_price" else {}
    assert bill(setup, series, method, **parameters).amounts == {"a": 5000, "b": 5000}


def test_a_part_with_no_driver_goes_by_energy():
    series = [readings("a", [1, 0], "2025-06-01 01:00"), readings("b", [1, 2], "2025-06-01 01:00")]
    assert bill(community("ab"), series, "time_of_use").amounts == {"a": 30, "b": 90}
    night = [readings("a", [3, 0], "2025-06-01 01:00"), readings("b", [0, 1], "2025-06-01 01:00")]
    assert bill(community("ab"), night, "time_of_use").amounts == {"a": 90, "b": 30}


def test_peak_hours_may_run_past_midnight():
    series = [readings("a", [1, 0], "2025-06-01 01:00"), readings("b", [0, 2], "2025-06-01 01:00")]
    # Of 0.90, the load factor 0.75 times half the slots is off-peak, and that is all b's.
    amounts = bill(community("ab"), series, "time_of_use", peak_hours=[22, 2]).amounts
    assert amounts == {"a": 56, "b": 34}


def test_the_earliest_peak_wins_a_tie_and_several_peaks_are_averaged():
    # In floating point 0.1 + 0.2 is more than 0.3.
    series = [readings("a", [0.3, 0.1, 0]), readings("b", [0, 0.2, 0])]
    assert bill(community("ab"), series, "coincident_peak").amounts == {"a": 18, "b": 0}
    assert bill(community("ab"), series, "coincident_peak", peaks=5).amounts == {"a": 12, "b": 6}


def test_lines_explain_a_trade_and_keep_payouts_apart():
    series = [readings("a", [4]), readings("b", [0]), readings("b", [1], direction=EXPORT)]
    allocation = bill(community("ab"), series, "mid_market")
    shown = {
        member: [
            (x.code, x.quantity, round(x.unit_price, 9), x.amount_minor, x.is_payout) for x in lines
        ]
        for member, lines in allocation.lines.items()
    }
    assert shown == {
        "a": [("from_neighbours", 1, 0.2, 20, False), ("from_grid", 3, 0.3, 90, False)],
        "b": [("to_neighbours", 1, -0.2, -20, True)],
    }
    figures = {"import_kwh": 4, "export_kwh": 0, "from_community_kwh": 1, "from_grid_kwh": 3}
    assert energy_figures(allocation.drivers)["a"] == figures


def test_the_operators_key_bills_what_the_operator_credited():
    setup = community(
        "ab",
        plant=True,
        arrangement=Arrangement.OWN_SUPPLIER,
        sharing_key=SharingKey.OPERATOR,
        prices=(Prices(0.3, 0.1, plant=0.2),),
    )
    series = [readings("a", [5]), readings("b", [5]), readings("plant", [6])]
    credited = [readings("a", [3], direction=SHARED), readings("b", [1], direction=SHARED)]
    # Making 6 kWh costs 1.20; the 2 that nobody took sell for 0.20.
    assert bill(setup, series + credited, "flat_energy").amounts == {"a": 75, "b": 25}
    with left_out("missing_readings", meter="a", direction="shared"):
        bill(setup, series, "flat_energy")


def test_billing_refuses_a_gap_and_says_where():
    setup = replace(community("a"), meters=(Meter("a", name="Kitchen"),))
    series = [readings("a", [1] * 30 + [None] * 2 + [1] * (JUNE - 33))]
    first = {"direction": "import", "start": "2025-06-02 06:00", "end": "2025-06-02 08:00"}
    with left_out("missing_readings", meter="Kitchen", count="2", **first):
        allocate_month(setup, series, Month(2025, 6), MethodChoice("equal", "equal"))


def test_billing_by_subscription_needs_every_record():
    setup = community("ab", subscriptions=(Subscription("a", 3),))
    with left_out("missing_subscription", count="1"):
        bill(setup, [readings("a", [1]), readings("b", [1])], "capacity_subscription")
