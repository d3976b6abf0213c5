import pytest

from allocation.readers import limits
from tests.support.reading import HEADER, fault, imports, one_meter, question, read, refusal, slots


def at(*minutes):
    return [f"2025-06-02T{minute // 60:02}:{minute % 60:02}Z" for minute in minutes]


def test_an_absent_row_is_missing():
    text = one_meter(at(0, 15, 60, 75))
    assert imports(text) == [("2025-06-02 00:00", 15, [1, 2, None, None, 3, 4])]
    assert read(text).warnings == [fault("gaps", file="data.csv", meters="a")]


@pytest.mark.parametrize("nothing", ["", " ", "Null", "N/A", "NaN", "-"])
def test_an_empty_value_is_missing_and_not_zero(nothing):
    assert imports(one_meter(at(0, 15, 30), ["0", nothing, "2"]))[0][1:] == (15, [0, None, 2])


def test_empty_values_at_the_ends_belong_to_the_span():
    text = one_meter(at(0, 15, 30), ["", "1", ""])
    assert imports(text) == [("2025-06-02 00:00", 15, [None, 1, None])]


@pytest.mark.parametrize("stamps", ["start", "end"])
def test_intervals_cannot_overlap_where_the_step_changes(stamps):
    minutes = [0, 30, 60, 90, 105, 165, 225, 285]
    if stamps == "end":
        minutes = [300 - minute for minute in reversed(minutes)]
    assert refusal(one_meter(at(*minutes)), stamps=stamps) == fault("off_grid")


def test_rows_may_come_in_any_order():
    assert imports(one_meter(at(30, 0, 45, 15)))[0][2] == [2, 4, 1, 3]


def test_a_repeated_row_counts_once():
    text = one_meter(at(0, 15, 0, 15, 15), ["1", "2", "1.0", "2", ""])
    assert imports(text)[0][2] == [1, 2]
    assert read(text).warnings[0] == fault("repeated_rows", count=3)


def test_two_values_for_one_slot_are_reported_with_both_lines():
    message = refusal(one_meter(at(0, 15, 30, 15)))
    assert message == fault(
        "conflicting_values",
        line=5,
        meter="a",
        value=4.0,
        unit="kWh",
        stamp="2025-06-02T00:15Z",
        other_line=3,
        other_value=2.0,
    )


def test_a_step_may_change_within_a_file():
    assert imports(one_meter(at(0, 60, 120, 180, 210, 240, 270))) == [
        ("2025-06-02 00:00", 60, [1, 2, 3]),
        ("2025-06-02 03:00", 30, [4, 5, 6, 7]),
    ]


def test_a_step_may_change_between_end_stamps():
    assert imports(one_meter(at(60, 120, 180, 240, 270, 300, 330)), stamps="end") == [
        ("2025-06-02 00:00", 60, [1, 2, 3, 4]),
        ("2025-06-02 04:00", 30, [5, 6, 7]),
    ]


def test_a_gap_beside_a_change_of_step_stays_a_gap():
    assert imports(one_meter(at(0, 15, 30, 45, 60, 180, 240, 300, 360))) == [
        ("2025-06-02 00:00", 15, [1, 2, 3, 4]),
        ("2025-06-02 01:00", 60, [5, None, 6, 7, 8, 9]),
    ]


def test_a_few_alternate_gaps_are_no_change_of_step():
    (only,) = imports(one_meter(at(0, 15, 30, 45, 75, 105, 135, 150, 165, 180)))
    assert only[1:] == (15, [1, 2, 3, 4, None, 5, None, 6, None, 7, 8, 9, 10])


def test_meters_may_have_different_steps():
    rows = [f"{stamp},a,1,\n" for stamp in at(0, 15, 30)] + [f"{s},b,2,\n" for s in at(0, 60)]
    assert slots(read(HEADER + "".join(rows))) == {
        ("a", "import"): [("2025-06-02 00:00", 15, [1, 1, 1])],
        ("b", "import"): [("2025-06-02 00:00", 60, [2, 2])],
    }


def test_a_column_filled_every_hour_of_a_finer_table_is_hourly():
    rows = [f"{at(minute)[0]},{'' if minute % 60 else 2},1\n" for minute in range(0, 240, 30)]
    assert imports("timestamp,a,b\n" + "".join(rows)) == [("2025-06-02 00:00", 60, [2] * 4)]


@pytest.mark.parametrize(
    ("minutes", "kwh", "told"),
    [
        (
            (0, 15, 30, 45, 52, 60),
            [1, 2, 3, 4 + 5, 6],
            fault("rows_merged", line=6, stamp="2025-06-02T00:52Z"),
        ),
        (
            (7, 15, 30, 45, 60),
            [1, 2, 3, 4, 5],
            fault("stamps_moved", line=2, stamp="2025-06-02T00:07Z"),
        ),
        (
            (0, 15, 29, 45, 60),
            [1, 2, 3, 4, 5],
            fault("stamps_moved", line=4, stamp="2025-06-02T00:29Z"),
        ),
    ],
)
def test_an_off_grid_stamp_keeps_its_energy(minutes, kwh, told):
    text = one_meter(at(*minutes))
    assert imports(text) == [("2025-06-02 00:00", 15, kwh)]
    assert read(text).warnings[0] == told


@pytest.mark.parametrize("minutes", [(7, 22, 37, 52), (0, 15, 30, 45, 52, 67, 82)])
def test_many_off_grid_stamps_are_refused(minutes):
    assert refusal(one_meter(at(*minutes))) == fault("off_grid", minutes=15)


def test_a_single_row_takes_the_step_of_the_others_or_asks():
    single = one_meter(at(0))
    assert question(single).flag == "--step-minutes"
    assert imports(single, step_minutes=30)[0][1] == 30
    assert imports(single + "".join(f"{stamp},b,1\n" for stamp in at(0, 15)))[0][1] == 15


def test_daily_readings_are_refused():
    text = one_meter([f"2025-06-0{day}T00:00Z" for day in range(1, 6)])
    assert refusal(text) == fault("unusual_interval")


def test_gaps_have_a_limit(monkeypatch):
    monkeypatch.setattr(limits, "MISSING_SLOTS", 10)
    assert refusal(one_meter(at(0, 15, 30, 45, 600))) == fault("gaps_too_long")
