"""Power, units and running totals, and the times at which intervals end."""

import random
from itertools import accumulate

import pytest

from allocation.engine.core.series import Quality
from tests.support.reading import fault, imports, one_meter, read, refusal, slots


def at(*minutes):
    return [f"2025-06-02T{minute // 60:02}:{minute % 60:02}Z" for minute in minutes]


def table(stamps, values=None):
    return one_meter(stamps, values).replace("import_kwh", "import")


def register(totals):
    rows = zip(at(*range(0, 15 * len(totals), 15)), totals, strict=True)
    return table(*zip(*((stamp, total) for stamp, total in rows if total is not None), strict=True))


@pytest.mark.parametrize(
    ("unit", "kwh"), [("kWh", 6), ("Wh", 0.006), ("MWh", 6000), ("kW", 1.5), ("W", 0.0015)]
)
def test_power_against_energy_and_wh_against_kwh(unit, kwh):
    assert imports(table(at(0, 15), [6, 6]), unit=unit)[0][2] == [kwh, kwh]


def test_power_is_converted_by_each_intervals_own_step():
    text = table(at(60, 120, 180, 240, 270, 300, 330), [2] * 7)
    found = imports(text, unit="kW", stamps="end")
    assert found == [("2025-06-02 00:00", 60, [2] * 4), ("2025-06-02 04:00", 30, [1] * 3)]


def test_thirds_of_a_milliwatt_hour_do_not_add_up():
    (series,) = read(table(at(*range(0, 60, 10)), [1] * 6), unit="W").series
    assert series.milli_wh.sum() == 1000


def test_an_extra_row_of_power_counts_for_the_time_it_held():
    # 10 minutes at 4 kW and 5 minutes at 16 kW are 2 kWh.
    text = table(at(0, 15, 30, 45, 55, 60), [4, 4, 4, 4, 16, 4])
    assert imports(text, unit="kW")[0][2] == [1, 1, 1, 2, 1]


def test_stamps_that_are_seconds_off_are_moved_and_told():
    text = one_meter([f"2025-06-02T00:{time}Z" for time in ("00:02", "14:58", "30:07", "45:00")])
    assert imports(text) == [("2025-06-02 00:00", 15, [1, 2, 3, 4])]
    assert read(text).warnings[0] == fault("stamps_moved", count=3)


@pytest.mark.parametrize(
    ("totals", "kwh", "told"),
    [
        ([500, 501, 503, 1, 2], [1, 2, None, 1], fault("register_reset")),
        ([500, 501, 503, 0, 2], [1, 2, None, 2], fault("register_reset")),
        ([500, 501, 503, 90_000, 90_001], [1, 2, None, 1], fault("register_reset")),
        ([500, 501, None, 505, 506], [1, 2, 2, 1], fault("gap_spread")),
        ([500, 501, "", 505, 506], [1, 2, 2, 1], fault("gap_spread")),
        ([500, 501, 0, 505, 506], [1, 2, 2, 1], fault("register_outliers")),
        ([500, 501, 7, 505, 506], [1, 2, 2, 1], fault("register_outliers")),
        ([500, 501, 9000, 505, 506], [1, 2, 2, 1], fault("register_outliers")),
        ([0, 500, 501, 503, 0], [None, 1, 2, None], fault("register_outliers")),
    ],
)
def test_a_register_with_a_reset_or_a_gap(totals, kwh, told):
    assert imports(register(totals), values="cumulative") == [("2025-06-02 00:00", 15, kwh)]
    assert read(register(totals), values="cumulative").warnings[0] == told


def test_a_new_register_counts_from_zero():
    assert imports(register([0, 0, 1, 3]), values="cumulative")[0][2] == [0, 1, 2]


def test_what_is_spread_over_a_gap_is_marked():
    (series,) = read(register([500, 501, None, 505, 506]), values="cumulative").series
    assert series.quality.tolist() == [0, Quality.INTERPOLATED, Quality.INTERPOLATED, 0]


@pytest.mark.parametrize("seed", range(10))
def test_gaps_and_zeros_never_change_a_registers_rise(seed):
    rng = random.Random(seed)
    totals = list(accumulate((rng.randrange(900) for _ in range(90)), initial=250_000_000))
    damaged = [rng.choice([total] * 12 + [None, "", 0]) for total in totals[1:-1]]
    text = register([totals[0], *damaged, totals[-1]])
    (series,) = read(text, values="cumulative", unit="Wh").series
    assert series.milli_wh.sum() == 1000 * (totals[-1] - totals[0])


def test_a_running_total_of_power_is_refused():
    assert refusal(register([1, 2, 3]), values="cumulative", unit="kW") == fault("cumulative_power")


@pytest.mark.parametrize("order", [list, reversed])
@pytest.mark.parametrize("midnight", ["02 24:00", "02 00:00", "03 00:00"])
def test_midnight_as_24_or_as_00_of_either_day_in_either_order(midnight, order):
    stamps = [f"2025-06-{end}" for end in ("02 23:30", "02 23:45", midnight, "03 00:15")]
    text = one_meter(list(order(stamps)), list(order([1, 2, 3, 4])))
    found = imports(text, timezone="Europe/Vienna", stamps="end")
    assert found == [("2025-06-02 21:15", 15, [1, 2, 3, 4])]


def test_a_day_that_is_there_twice_keeps_its_midnight():
    hours = at(*range(0, 1440, 60))
    assert imports(one_meter(hours * 2, [1] * 48)) == [("2025-06-02 00:00", 60, [1] * 24)]


@pytest.mark.parametrize("copies", [1, 2])
@pytest.mark.parametrize(
    "ends",
    [
        "01:30 02:00 02:30 02:00 02:30 03:00 03:30 04:00",
        "01:30 02:00 02:30 03:00 02:30 03:00 03:30 04:00",
    ],
)
def test_end_stamps_in_the_repeated_hour_newest_first_and_doubled(ends, copies):
    rows = [f"26.10.2025 {end};{n}\n" * copies for n, end in enumerate(ends.split(), 1)]
    text = "Messzeitpunkt;Verbrauch (kWh)\n" + "".join(reversed(rows))
    assert slots(read(text))[None, "import"] == [("2025-10-25 23:00", 30, list(range(1, 9)))]
