import json
import re
from datetime import date

import numpy as np
import pytest

from allocation.engine.compare.comparison import combine, compare_methods, compare_month
from allocation.engine.compare.sizing import sizing_of, summarise_month
from allocation.engine.core.indicators import spread
from allocation.engine.core.methods import MethodChoice
from allocation.engine.core.series import Quality
from allocation.engine.core.setup import Subscription
from allocation.engine.core.slots import clip, readings_span
from allocation.engine.questions import ENERGY
from allocation.engine.readings.estimates import fill_gaps
from allocation.engine.readings.merge import merge
from allocation.periods import DateRange, Month
from allocation.text import explain
from tests.support.codes import refused
from tests.support.engine_setups import EXPORT, VIENNA, community, readings, window_of
from tests.support.machine import ROOT

JUNE, JULY = 720, 744
CHOICES = ENERGY.choices()


def test_short_gaps_are_interpolated():
    filled = fill_gaps(readings("a", [1, None, None, 4]), VIENNA)
    assert (filled.milli_wh / 1e6).tolist() == [1, 2, 3, 4]
    assert filled.quality.tolist() == [0, Quality.INTERPOLATED, Quality.INTERPOLATED, 0]


def test_long_gaps_come_from_like_days_at_the_same_local_hour():
    # From Monday 24 March; the clocks change on the Sunday. The next Saturday is missing.
    hours = [h for day in range(14) for h in range(24) if (day, h) != (6, 2)]
    days = [day for day in range(14) for h in range(24) if (day, h) != (6, 2)]
    true = [h + 100 * (day % 7 >= 5) for day, h in zip(days, hours, strict=True)]
    holed = [None if day == 12 else kwh for day, kwh in zip(days, true, strict=True)]
    filled = fill_gaps(readings("a", holed, "2025-03-24"), VIENNA)
    assert (filled.milli_wh / 1e6).tolist() == true
    assert (filled.quality == Quality.LIKE_DAYS).sum() == 24


def test_a_comparison_estimates_gaps_and_states_its_coverage():
    series = [readings("a", [1] * JUNE), readings("b", [2] * 300 + [None] * 72 + [2] * 276)]
    comparison = compare_methods(community("ab"), series, CHOICES)
    assert comparison["methods"]["flat_energy"] == {"a": JUNE * 30, "b": JUNE * 60}
    assert comparison["coverage"] == pytest.approx(0.9)


def test_a_gap_between_two_steps_is_estimated_at_the_coarser():
    series = [readings("a", [1] * 5, minutes=30), readings("a", [2, 2], "2025-06-01 03:00")]
    assert compare_methods(community("a"), series, CHOICES)["energy"]["a"]["import_kwh"] == 10


def test_an_export_that_falls_silent_is_a_gap():
    series = [readings("a", [1] * 4), readings("a", [1, 1], direction=EXPORT)]
    [gap] = window_of(community("a"), series).gaps
    assert (gap.direction, gap.end_s - gap.start_s) == (EXPORT, 7200)


def test_a_month_with_too_little_is_left_out_with_a_reason():
    series = [readings("a", [1] * (JUNE + JULY)), readings("b", [1] * (JUNE + 48))]
    comparison = compare_methods(community("ab"), series, CHOICES)
    assert comparison["months"] == ["2025-06"]
    why = comparison["months_left_out"]["2025-07"]["values"]
    assert (why["meter"], why["direction"], why["start"][:10]) == ("b", "import", "2025-07-03")
    with refused("no_month") as caught:
        compare_methods(community("ab"), series[:1], CHOICES)
    assert " b " in str(caught.value)


def test_months_stored_one_by_one_give_the_same_comparison():
    rng = np.random.default_rng(1)
    series = [readings(name, rng.random(2000), "2025-06-10") for name in ("a", "b", "c", "plant")]
    series[0].quality[700:760], series[0].milli_wh[700:760] = Quality.MISSING, 0
    setup, span_s = community("abc", plant=True), readings_span(series)
    parts = {
        month: [clip(one, month.span_s(VIENNA)) for one in series]
        for month in (Month(2025, number) for number in (9, 6, 8, 7))
    }

    def stored(value):
        return json.loads(json.dumps(value, sort_keys=True, allow_nan=False))

    plan = stored(sizing_of(stored(summarise_month(setup, s, m, span_s)) for m, s in parts.items()))
    results = [stored(compare_month(setup, s, m, span_s, plan, CHOICES)) for m, s in parts.items()]
    assert combine(results, CHOICES) == compare_methods(setup, series, CHOICES)


def test_one_window_has_one_peak_and_no_predictability():
    a, b = [0] * (JUNE + JULY), [0] * (JUNE + JULY)
    a[5], b[JUNE + 5] = 10, 20
    series = [readings("a", a), readings("b", b)]
    monthly, whole = (
        compare_methods(community("ab"), series, CHOICES, by_month=x) for x in (True, False)
    )
    assert monthly["methods"]["coincident_peak"] == {"a": 300, "b": 600}
    assert whole["methods"]["coincident_peak"] == {"a": 0, "b": 900}
    assert (
        "predictability"
        in whole["indicators_left_out"]["equal"].keys() - whole["indicators"]["equal"]
    )


def test_variants_of_a_method_sit_side_by_side():
    series = [readings("a", [1]), readings("b", [0]), readings("b", [1], direction=EXPORT)]
    choices = [MethodChoice(f"at-{n}", "fixed_price", {"price": n / 100}) for n in (12, 25)]
    comparison = compare_methods(
        community("ab"), series, [*choices, MethodChoice("unset", "fixed_price")]
    )
    assert comparison["methods"] == {"at-12": {"a": 12, "b": -12}, "at-25": {"a": 25, "b": -25}}
    assert "price is set" in explain(comparison["methods_left_out"]["unset"])


def test_a_joiner_without_a_record_subscribes_on_the_scale_of_the_others():
    july = DateRange(date(2025, 7, 1))
    setup = community("ab", periods={"b": july}, subscriptions=(Subscription("a", 9),))
    series = [readings("a", [1] * (JUNE + JULY)), readings("b", [2] * JULY, "2025-07-01")]
    costs = compare_methods(setup, series, CHOICES)["methods"]["capacity_subscription"]
    assert costs == {"a": (JUNE + JULY) * 30, "b": JULY * 60}


def test_predictability_from_two_months_is_a_marked_estimate():
    series = [readings("a", [1] * JUNE + [3] * JULY), readings("b", [1] * (JUNE + JULY))]
    score = compare_methods(community("ab"), series, CHOICES)["indicators"]["flat_energy"][
        "predictability"
    ]
    # From halves to three quarters and one quarter: indices of 0.5 and -0.5.
    assert (score["value"], score["is_estimate"]) == (pytest.approx(0.5**0.5), True)


def test_better_off_counts_members_against_no_trade():
    series = [readings("a", [1]), readings("b", [1]), readings("c", [7])]
    scores = compare_methods(community("abc"), series, CHOICES)["indicators"]
    assert [scores[key]["better_off"]["value"] for key in ("equal", "mid_market")] == [1 / 3, 1]


def test_spread_leaves_out_and_counts_tiny_bases():
    score = spread(np.array([110, 80, -70, 50.0]), np.array([100, 100, -100, 1.0]))
    index = [0.1, -0.2, 0.3]
    assert score["value"] == pytest.approx((0.14 / 2) ** 0.5)
    assert score["distribution"].pop("bands") == [0, 0, 1, 0, 1, 1, 0]
    assert score["distribution"] == pytest.approx(
        {
            "median": 0.1,
            "variance": np.var(index, ddof=1),
            "percentile_5": np.percentile(index, 5),
            "percentile_95": np.percentile(index, 95),
            "counted": 3,
            "left_out": 1,
        }
    )


def test_indicators_without_a_base_are_absent():
    series = [readings(name, [0] * (JUNE + JULY)) for name in "ab"]
    comparison = compare_methods(community("ab"), series, CHOICES)
    assert comparison["indicators_left_out"]["equal"].keys() == {"reflectiveness", "predictability"}
    assert comparison["benchmarks_left_out"].keys() == {"own_system"}


@pytest.mark.parametrize(
    ("second", "expected"),
    [
        (readings("a", [2, 3, 4], "2025-06-01 01:00"), [1, 2, 3, 4]),
        (readings("a", [0.5, 0.5, 1, 1, 2, 1], minutes=30), [0.5, 0.5, 1, 1, 2, 1]),
        (readings("a", [0.5, None, 1, 1, 2, 1], minutes=30), [1, 2, 3]),
    ],
)
def test_identical_overlap_counts_once(second, expected):
    series = merge([("one.csv", readings("a", [1, 2, None])), ("two.csv", second)], VIENNA)
    window = window_of(community("a"), series)
    assert (window.import_kwh[0].tolist(), window.gaps) == (expected, ())


@pytest.mark.parametrize(
    ("second", "code", "named"),
    [
        (readings("a", [1, 2.5]), "conflicting_readings", ["2025-06-01 01:00", "2.0", "2.5"]),
        (readings("a", [0.5, 0.4], minutes=30), "conflicting_readings", ["00:00", "0.9", "1.0"]),
        (readings("a", [1], "2025-06-01 00:30"), "misaligned_readings", ["one.csv", "two.csv"]),
    ],
)
def test_conflicting_overlap_is_refused(second, code, named):
    with refused(code) as caught:
        merge([("one.csv", readings("a", [1, 2])), ("two.csv", second)], VIENNA)
    assert re.search(".*".join(map(re.escape, named)), str(caught.value))


@pytest.mark.parametrize("method", ENERGY.methods.values(), ids=ENERGY.methods)
def test_a_method_has_two_sentences_and_a_row_in_the_manual(method):
    assert len(re.findall(r"\.( |$)", method.explanation)) == 2
    lines = (ROOT / "docs/methods.md").read_text().splitlines()
    (row,) = (line for line in lines if line.startswith(f"| `{method.id}` | {method.name} |"))
    assert row.endswith(f"| {method.source.split(', ')[-1]} |")
