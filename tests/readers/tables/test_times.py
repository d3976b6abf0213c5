import pytest

from tests.support.reading import fault, imports, one_meter, question, read, refusal

VIENNA = {"timezone": "Europe/Vienna"}


def on(day, times):
    return [f"{day} {time}" for time in times.split()]


@pytest.mark.parametrize(
    "stamp",
    [
        "2025-06-13T14:00+02:00",
        "2025-06-13T12:00:00.000Z",
        "2025-06-13 08:30:00-0330",
        "2025-06-13 14:00:00+02",
        "2025-06-13 12:00 UTC",
        "20250613T120000Z",
        "2025-06-13 14:00",
        "2025-06-13 13:59:59.999",
        "2025/6/13 14:00",
        "13.06.2025 14:00",
        "13.6.25, 14.00",
        "13-06-2025 14:00:00",
        "13/06/2025 14h00",
        "6/13/2025 2:00 PM",
        "13 June 2025 14:00",
        "13-Jun-25 14:00",
        "13. Juni 2025 14:00",
        "Jun 13, 2025 2:00:00\u202fpm",
        "Fri, 13 Jun 2025 12:00:00 GMT",
    ],
)
def test_spellings_of_one_instant(stamp):
    assert imports(one_meter([stamp]), step_minutes=15, **VIENNA) == [("2025-06-13 12:00", 15, [1])]


@pytest.mark.parametrize("midnight", ["2025-06-13 24:00", "2025-06-14", "2025-06-14 12:00 AM"])
def test_spellings_of_midnight(midnight):
    text = one_meter(["2025-06-13 23:00", midnight])
    assert imports(text, timezone="UTC", stamps="end") == [("2025-06-13 22:00", 60, [1, 2])]


def test_day_or_month_first_is_asked_unless_a_date_shows_it():
    text = one_meter(on("01/02/2025", "10:00 11:00"))
    assert question(text, **VIENNA).option == "date_order"
    assert imports(text, date_order="day-first", **VIENNA)[0][0] == "2025-02-01 09:00"
    assert imports(text, date_order="month-first", **VIENNA)[0][0] == "2025-01-02 09:00"
    shown = one_meter(["12/02/2025 23:00", "13/02/2025 00:00"])
    assert imports(shown, **VIENNA)[0][0] == "2025-02-12 22:00"


def test_local_times_need_a_zone_that_exists():
    text = one_meter(on("2025-06-13", "10:00 11:00"))
    assert question(text).flag == "--timezone"
    assert refusal(text, timezone="Mars/Base") == fault("unknown_timezone", name="Mars/Base")


@pytest.mark.parametrize(
    ("stamp", "code"),
    [
        ("2025-02-30 10:00", "invalid_date"),
        ("15810.4791666667", "invalid_date"),
        ("soon", "invalid_date"),
        ("06/14/2025 10:00", "mixed_date_order"),
        ("2025-06-13 25:00", "invalid_time"),
        ("2025-06-13 24:15", "invalid_time"),
        ("", "timestamp_missing"),
        ("1900-01-01 00:00", "year_out_of_range"),
        ("9999-12-31 23:00", "year_out_of_range"),
        ("2052-06-13 12:00", "stray_date"),
        ("2025-03-30 02:00", "skipped_time"),
    ],
)
def test_a_wrong_stamp_is_refused_with_its_line(stamp, code):
    message = refusal(one_meter([*on("13/06/2025", "10:00 11:00"), stamp]), **VIENNA)
    assert message == fault(code, file="data.csv", line=4)


BLOCKS = on("2025-10-26", "01:30 02:00 02:30 02:00 02:30 03:00")
VALUES = [1, 2, 3, 4, 5, 6]


def twice(items):
    return [item for item in items for _copy in range(2)]


@pytest.mark.parametrize(
    ("stamps", "values"),
    [
        (BLOCKS, VALUES),
        (BLOCKS[::-1], VALUES[::-1]),
        (sorted(BLOCKS), [1, 2, 4, 3, 5, 6]),
        ([f"{s}+0{2 if i < 3 else 1}:00" for i, s in enumerate(BLOCKS)], VALUES),
        (BLOCKS * 2, VALUES * 2),
        (twice(BLOCKS), twice(VALUES)),
    ],
    ids=["blocks", "newest first", "pairs", "offsets", "file twice", "rows twice"],
)
def test_the_repeated_autumn_hour(stamps, values):
    assert imports(one_meter(stamps, values), **VIENNA) == [("2025-10-25 23:30", 30, VALUES)]


def test_equal_values_in_the_repeated_hour_are_not_duplicates():
    assert imports(one_meter(BLOCKS, [1] * 6), **VIENNA)[0][2] == [1] * 6


def test_duplicates_do_not_fill_an_absent_repeated_hour():
    stamps = on("2025-10-26", "00:00 01:00 02:00 03:00")
    text = one_meter(twice(stamps), twice([1, 2, 3, 4]))
    assert imports(text, **VIENNA)[0][2] == [1, 2, 3, None, 4]


def test_a_gap_in_the_first_pass_does_not_move_the_second():
    stamps = on("2025-10-26", "01:45 02:00 02:15 02:45 02:00 02:15 02:30 02:45")
    assert imports(one_meter(stamps), **VIENNA)[0][2] == [1, 2, 3, None, 4, 5, 6, 7, 8]


def test_a_third_value_in_the_repeated_hour_is_a_conflict():
    text = one_meter(on("2025-10-26", "01:00 02:00 02:00 02:00 03:00"))
    assert refusal(text, **VIENNA) == fault("conflicting_values")


def test_a_spring_day_has_23_hours():
    stamps = [f"2025-03-30 {hour:02}:00" for hour in range(24) if hour != 2]
    meter_file = read(one_meter(stamps), **VIENNA)
    assert (len(meter_file.series[0].milli_wh), meter_file.warnings) == (23, [])


@pytest.mark.parametrize("filler", ["", "0"])
def test_a_filler_row_for_the_skipped_hour_is_dropped(filler):
    text = one_meter(on("2025-03-30", "01:00 02:00 03:00"), [1, filler, 2])
    assert imports(text, **VIENNA) == [("2025-03-30 00:00", 60, [1, 2])]


def test_end_stamps_across_the_spring_change():
    text = one_meter(on("2025-03-30", "01:45 03:00 03:15"))
    assert imports(text, stamps="end", **VIENNA) == [("2025-03-30 00:30", 15, [1, 2, 3])]
