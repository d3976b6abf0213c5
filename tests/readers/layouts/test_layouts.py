import csv
import io
import subprocess
import sys
from decimal import Decimal

import pytest

from allocation.engine.core.series import Direction
from allocation.readers import ReadOptions, read_file
from allocation.readers.layouts.profile import Profile
from allocation.readers.names import Column
from allocation.readers.text.source import Source
from tests.support.machine import ROOT, reference_file
from tests.support.reading import HEADER, fault, read, refusal, slots

LONG = HEADER + (
    "2025-06-02T06:00+02:00,ana,0.5,0\n2025-06-02T06:00+02:00,roof,0.01,0\n"
    "2025-06-02T06:15+02:00,ana,0,1.25\n2025-06-02T06:15+02:00,roof,0,3\n"
)
WIDE = "timestamp,ana,roof\n2025-06-02T06:00+02:00,0.5,-0.01\n2025-06-02T06:15+02:00,-1.25,3\n"
EXPECTED = {
    ("ana", "import"): [("2025-06-02 04:00", 15, [0.5, 0])],
    ("ana", "export"): [("2025-06-02 04:00", 15, [0, 1.25])],
    ("roof", "import"): [("2025-06-02 04:00", 15, [0.01, 0])],
    ("roof", "export"): [("2025-06-02 04:00", 15, [0, 3])],
}


@pytest.mark.parametrize(("text", "format_id"), [(LONG, "long"), (WIDE, "wide")])
def test_both_layouts_give_the_same_series(text, format_id):
    meter_file = read(text, plant_meters=["roof"])
    assert (meter_file.format_id, meter_file.warnings) == (format_id, [])
    assert slots(meter_file) == EXPECTED


def test_positive_is_import_where_no_plant_is_named():
    assert slots(read(WIDE))["roof", "import"] == [("2025-06-02 04:00", 15, [0, 3])]


def test_a_path_and_an_open_file_are_read_like_bytes(tmp_path):
    path = tmp_path / "long.csv"
    path.write_text(LONG)
    already_read = io.BytesIO(LONG.encode())
    already_read.read()
    assert slots(read(path)) == slots(read(already_read)) == EXPECTED


def test_a_file_without_a_meter_column_names_no_meter():
    text = "timestamp,import_kwh\n2025-06-02T06:00Z,1\n2025-06-02T07:00Z,2\n"
    assert slots(read(text)) == {(None, "import"): [("2025-06-02 06:00", 60, [1, 2])]}


def test_a_misspelt_export_column_is_pointed_out():
    assert read(LONG.replace("export", "exprot")).warnings[0] == fault(
        "unread_columns", titles="exprot_kwh"
    )


def test_a_column_of_remarks_is_no_meter():
    meter_file = read("timestamp,a,note\n2025-06-02T06:00Z,1,checked\n2025-06-02T07:00Z,1,\n")
    assert {series.meter for series in meter_file.series} == {"a"}
    assert meter_file.warnings[0] == fault("column_without_numbers", title="note")


def test_a_total_column_is_no_meter():
    meter_file = read("timestamp,a,b,Total\n2025-06-02T06:00Z,1,2,3\n2025-06-02T07:00Z,1,2,3\n")
    assert {series.meter for series in meter_file.series} == {"a", "b"}
    assert meter_file.warnings[0] == fault("column_left_out", title="Total")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (LONG.replace("import_kwh", "kwh"), fault("unclear_direction", title="kwh")),
        (LONG.replace("export_kwh", "Import"), fault("duplicate_column")),
        (LONG.replace("roof", "", 1), fault("meter_missing", line=3)),
        (LONG.replace("roof", '"ro\nof"', 1), fault("invalid_meter", line=3, name="ro of")),
        (LONG.replace("roof", "ro\0of", 1), fault("invalid_meter", line=3, name="ro of")),
        (LONG.replace("meter", "flat"), fault("values_without_meter")),
        (WIDE.replace("roof", "ana"), fault("duplicate_column", line=1, title="ana")),
        (
            WIDE.replace("roof", "").replace("ana", "ana,,b"),
            fault("untitled_column", line=2, value="-0.01", number=3),
        ),
        (HEADER, fault("no_rows")),
        (HEADER + "2025-06-02T06:00Z,ana,,\n", fault("no_readings")),
    ],
)
def test_a_wrong_layout_is_explained(text, expected):
    assert refusal(text) == expected


def test_a_profile_declares_a_format():
    profile = Profile(
        id="example",
        label="Example",
        stamp=[Column("Datum"), Column("Zeit")],
        values={Direction.EXPORT: Column("Einspeisung (kWh)")},
        stamped_at_end=True,
        timezone="Europe/Vienna",
    )
    content = b"DATUM;Zeit;Einspeisung [kWh]\n01.02.2025;23:45;0,5\n01.02.2025;24:00;1,5\n"
    source = Source("example.csv", content, ReadOptions())
    assert profile.recognises(source)
    (series,) = profile.read(source)
    assert (series.start_s, series.step_s) == (1738449000, 900)  # 2025-02-01 22:30 UTC
    assert series.milli_wh.tolist() == [500_000, 1_500_000]


def test_real_homes_match_an_independent_parse():
    path = reference_file("data/sydney/readings.csv")
    with path.open() as stream:
        titles, *rows = csv.reader(stream)
    expected = {}
    for meter, column in list(zip(titles, zip(*rows, strict=True), strict=True))[1:]:
        values = [Decimal(cell) for cell in column]
        flows = sum(v for v in values if v > 0), -sum(v for v in values if v < 0)
        expected[meter, "import"], expected[meter, "export"] = (
            flows[::-1] if meter == "plant" else flows
        )
    meter_file = read_file(path.name, path, ReadOptions(plant_meters=["plant"]))
    totals = {(s.meter, s.direction): Decimal(int(s.milli_wh.sum())) for s in meter_file.series}
    assert totals == {key: kwh * 10**6 for key, kwh in expected.items()}
    assert {(s.step_s, len(s.milli_wh)) for s in meter_file.series} == {(1800, 731 * 48)}


def test_importing_the_package_loads_no_heavy_library():
    code = "import sys, allocation.readers; print({'pyarrow', 'pandas'} & set(sys.modules))"
    result = subprocess.run([sys.executable, "-c", code], cwd=ROOT, capture_output=True, text=True)
    assert result.stdout.strip() == "set()"
