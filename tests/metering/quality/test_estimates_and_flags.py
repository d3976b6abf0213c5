from datetime import datetime
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from allocation.engine.core.needs import Gap
from allocation.engine.core.series import Direction, Quality
from allocation.engine.core.setup import Meter
from allocation.engine.readings.estimates import estimate_gaps
from allocation.engine.readings.plausibility import find_flags
from tests.support.homes import hourly

ZONE = ZoneInfo("Europe/Amsterdam")


def at(text):
    return int(datetime.fromisoformat(text).replace(tzinfo=ZONE).timestamp())


def by_clock(start, end):
    """The local hour plus a hundred times the day of the month."""
    times = [datetime.fromtimestamp(s, ZONE) for s in range(at(start), at(end), 3600)]
    return hourly("a", "import", [100 * time.day + time.hour for time in times], at(start))


def estimate(readings, start, end):
    gap = Gap("a", Direction.IMPORT, at(start), at(end))
    return estimate_gaps([gap], readings, (at("2025-01-01"), at("2026-01-01")), ZONE)


@pytest.mark.parametrize(
    ("first", "day", "after", "mean_day", "hours"),
    [
        # The nearest weekend days are the 29th, 23rd, 22nd and 16th.
        ("2025-03-01", "2025-03-30", "2025-03-31", 22.5, [0, 1, *range(3, 24)]),
        # The 25th, 19th, 18th and 12th.
        ("2025-10-01", "2025-10-26", "2025-10-27", 18.5, [0, 1, 2, *range(2, 24)]),
    ],
)
def test_a_day_on_which_the_clocks_change_follows_the_clock(first, day, after, mean_day, hours):
    (filled,) = estimate([by_clock(first, day)], day, after)
    assert (filled.milli_wh / 1e6).tolist() == [100 * mean_day + hour for hour in hours]
    assert set(filled.quality) == {Quality.LIKE_DAYS}


def test_an_estimate_ends_with_its_gap_even_inside_a_slot():
    readings = hourly("a", "import", [1, None, None, 4], at("2025-06-02T06:00"))
    (filled,) = estimate([readings], "2025-06-02T07:00", "2025-06-02T08:30")
    assert (filled.step_s, (filled.milli_wh / 1e6).tolist()) == (1800, [1, 1, 1.5])
    assert set(filled.quality) == {Quality.INTERPOLATED}


def test_estimates_are_no_source_for_more():
    readings = by_clock("2025-03-01", "2025-03-20")
    readings.quality[:] = Quality.LIKE_DAYS
    assert estimate([readings], "2025-03-20", "2025-03-21") == []


HOME, PLANT = Meter("a"), Meter("a", is_plant=True, kwp=10)


@pytest.mark.parametrize(
    ("meter", "direction", "first", "values", "kind"),
    [
        (HOME, "import", 12, [70], "beyond_connection"),
        (HOME, "import", 12, [20], "spike"),
        (HOME, "import", 12, [9], None),
        (HOME, "import", 12, [0.4] * 24, "stuck"),
        (HOME, "import", 12, [0.4] * 23, None),
        (HOME, "import", 12, [0] * 72, "all_zero"),
        (HOME, "import", 12, [None] * 72, None),
        (HOME, "export", 12, [0] * 72, None),
        (PLANT, "export", 12, [12.5], "beyond_plant"),
        (PLANT, "export", 12, [11.5], None),
        (PLANT, "export", 2, [1], "at_night"),
    ],
)
def test_what_is_flagged(meter, direction, first, values, kind):
    kwh = np.random.default_rng(1).uniform(0.5, 3, 720) * np.where(np.arange(720) % 24 < 5, 0.01, 1)
    kwh[first : first + len(values)] = np.array(values, float)
    start_s = at("2025-06-01")
    flags = find_flags(hourly("a", direction, kwh, start_s), meter, ZONE)
    span_s = start_s + first * 3600, start_s + (first + len(values)) * 3600
    assert [(x.kind, x.start_s, x.end_s, x.peak_kw) for x in flags] == (
        [(kind, *span_s, pytest.approx(values[0]))] if kind else []
    )
