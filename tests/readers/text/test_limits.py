import re
import struct
import tracemalloc
from datetime import datetime

import pytest

from allocation.errors import InputError
from allocation.readers import limits, read_files
from allocation.readers.text import workbooks
from tests.support.documents import (
    archive,
    channel,
    eda,
    edited,
    feed,
    nem12_channel,
    nem12_day,
    ods,
    ods_row,
    sdat,
    workbook,
)
from tests.support.machine import ROOT
from tests.support.reading import fault, one_meter

SHEET = "xl/worksheets/sheet1.xml"
CSV = one_meter([f"2025-01-01T0{hour}:00Z" for hour in range(6)]).encode()
ROWS = [line.replace('"', "").split(",") for line in CSV.decode().splitlines()]
BOOK = workbook(Data=ROWS, Notes=[["Hello"]])
TWO_DAYS = (nem12_channel() + nem12_day(20250101, 1) + nem12_day(20250109, 1)).encode()
PRICES = "MTU (UTC),Day-ahead Price [EUR/MWh]\n01.01.2025 00:00 - 01.01.2025 01:00,1\n"


@pytest.fixture(autouse=True, scope="module")
def _imports_are_not_counted():
    list(read_files("x", BOOK))


def refusal(content):
    """The message, once it is shown that little was allocated on the way."""
    content = content.encode() if isinstance(content, str) else content
    tracemalloc.start()
    try:
        with pytest.raises(InputError) as caught:
            list(read_files("x", content))
        assert tracemalloc.get_traced_memory()[1] < 20e6
    finally:
        tracemalloc.stop()
    return str(caught.value)


def with_row(row_xml):
    return edited(BOOK, SHEET, b"</sheetData>", row_xml + b"</sheetData>")


@pytest.mark.parametrize(
    ("name", "value", "content", "expected"),
    [
        ("FILE_BYTES", 100, CSV, fault("file_too_large")),
        ("FILE_BYTES", 1000, archive({"a.csv": CSV * 10}), fault("file_too_large", file="x/a.csv")),
        ("ROWS", 5, CSV, fault("too_many_rows", count=5)),
        ("ROWS", 90, TWO_DAYS, fault("too_many_rows", count=90)),
        ("METERS", 0, TWO_DAYS, fault("too_many_meters", count=0)),
        ("MISSING_SLOTS", 300, TWO_DAYS, fault("gaps_too_long")),
        ("PRICE_ROWS", 0, PRICES.encode(), fault("too_many_rows", count=0)),
        ("UNPACKED_BYTES", 300, archive({"a": CSV, "b": CSV}), fault("unpacked_too_large")),
        (
            "UNPACKED_BYTES",
            400,
            archive({"a": CSV, "b": archive({"c": CSV})}),
            fault("unpacked_too_large"),
        ),
        ("ARCHIVE_MEMBERS", 1, archive({"a": CSV, "b": CSV}), fault("too_many_files", count=1)),
        (
            "ARCHIVE_MEMBERS",
            2,
            archive({"a": archive({"b": CSV, "c": CSV})}),
            fault("too_many_files", count=2),
        ),
        (
            "ARCHIVE_DEPTH",
            1,
            archive({"a": archive({"b": CSV})}),
            fault("archive_too_deep", count=1),
        ),
        ("SHEETS", 1, BOOK, fault("too_many_sheets", count=1)),
        ("SHEET_ROWS", 6, BOOK, fault("sheet_too_large", rows=6)),
        ("COLUMNS", 2, BOOK, fault("sheet_too_large", columns=2)),
        ("WORKBOOK_CELLS", 21, BOOK, fault("too_many_cells", count=21)),
        ("WORKBOOK_TEXT_BYTES", 100, BOOK, fault("too_much_text")),
        ("XML_DEPTH", 4, sdat({1: 1}).encode(), fault("xml_too_deep", count=4)),
        ("XML_NAMES", 5, sdat({1: 1}).encode(), fault("too_many_xml_names", count=5)),
        ("FEED_LINKS", 3, feed(channel(1, 1, [1])).encode(), fault("too_many_links", count=3)),
    ],
    ids=lambda value: value.code if isinstance(value, fault) else "",
)
def test_a_good_file_is_refused_under_a_lower_limit(monkeypatch, name, value, content, expected):
    assert list(read_files("x", content))
    monkeypatch.setattr(limits, name, value)
    assert refusal(content) == expected


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (
            with_row(b'<row r="1048576"><c r="XFD1048576"><v>1</v></c></row>'),
            fault("sparse_sheet", cells="XFD1048576"),
        ),
        (
            with_row(b'<row r="900000"><c/><c/><c/><c><v>1</v></c></row>'),
            fault("sparse_sheet", sheet="Data"),
        ),
        (
            with_row(b'<row><c r="A4000000000"><v>1</v></c></row>'),
            fault("sheet_too_large", rows="1,048,576"),
        ),
        (
            ods(ods_row(*"abc") + ods_row(repeated=10**6) + ods_row("x")),
            fault("sparse_sheet", cells="A1000002, C1"),
        ),
        (ods(ods_row("x" * 1000, repeated=10**6)), fault("too_much_text", size="500 MB")),
    ],
    ids=lambda value: value.code if isinstance(value, fault) else "",
)
def test_a_vast_sheet_is_refused_before_it_is_opened(monkeypatch, content, expected):
    monkeypatch.setattr(workbooks, "CalamineWorkbook", None)
    assert refusal(content) == expected


def test_a_far_cell_with_formatting_alone_does_no_harm():
    content = with_row(b'<row r="1048576"><c r="XFD1048576" s="0"/></row>')
    assert next(read_files("x", content)).series[0].total_kwh == 21


def test_an_archive_that_unpacks_a_thousandfold_is_not_unpacked():
    assert refusal(archive({"a.csv": bytes(30 * 10**6)})) == fault("packed_too_tightly", ratio=500)


def test_a_member_is_not_unpacked_beyond_its_declared_size():
    content = bytearray(archive({"a.csv": bytes(30 * 10**6)}))
    struct.pack_into("<I", content, content.index(b"PK\x01\x02") + 24, 100)
    assert refusal(bytes(content)) == fault("damaged_archive")


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (feed(channel(1, 1, [1]), "<a>" * 100_000), fault("xml_too_deep", count=50)),
        (feed(channel(1, 1, ["1" * 2 * 10**6])), fault("xml_token_too_long", size="1 MB")),
        ('<!DOCTYPE feed [<!ENTITY a "1">]>' + feed(channel(1, 1, ["&a;"])), fault("xml_doctype")),
        (sdat({1: 1, 10**15: 1}), fault("not_a_whole_number", line=3, name="Sequence")),
        (sdat({1: 1, 9_000_000: 1}), fault("reading_after_period")),
        (sdat({1: 1, 9_000_000: 1}, end="9999-12-31T00:00:00Z"), fault("year_out_of_range")),
        (sdat({1: 1, 2_000_000: 1}, end="9999-12-31T00:00:00Z"), fault("stray_date", years=5)),
        (
            feed(channel(1, 1, [1], step_s=10**8)),
            fault("no_usable_readings", kinds=re.compile("interval")),
        ),
        (feed(channel(1, 1, [1], start_s=10**30)), fault("not_a_whole_number", name="start")),
    ],
    ids=lambda value: value.code if isinstance(value, fault) else "",
)
def test_outsize_xml_is_refused(content, expected):
    assert refusal(content) == expected


@pytest.mark.parametrize("year", [1900, 9999])
def test_a_stray_year_is_refused_in_every_format(year):
    stray, usual = (datetime.fromisoformat(f"{y}-06-01T00:00") for y in (year, 2025))
    start_s = int(datetime.fromisoformat(f"{stray}Z").timestamp())
    column = "AT1", "Gesamtverbrauch lt. Messung", [1, 1], ["L1", "L1"]
    for content in (
        TWO_DAYS + nem12_day(f"{year}0601", 1).encode(),
        feed(channel(1, 1, [1]), channel(1, 2, [1], start_s=start_s)),
        sdat({1: 1}, start=f"{year}-06-01T00:00:00Z", end="9999-12-31T00:00:00Z"),
        PRICES + f"01.06.{year} 00:00 - 01.06.{year} 01:00,1\n",
        f"time,P,T2m\n20250601:0010,1,1\n{year}0601:0010,1,1\n",
        workbook(Energiedaten=eda([column], [usual, stray])),
    ):
        assert refusal(content) == fault("year_out_of_range", first=1990, last=2099)


def test_tables_are_held_to_the_same_limits():
    hours = [f"2025-01-01T0{hour}:00Z" for hour in range(5)]
    stray = fault("stray_date", years=limits.GAP_YEARS)
    assert refusal(one_meter([*hours, "2031-01-01T00:00Z"])) == stray
    outside = fault("year_out_of_range", first=limits.YEARS[0], last=limits.YEARS[-1])
    assert refusal(one_meter([*hours, "9999-01-01T00:00Z"])) == outside


def test_the_manual_states_every_limit():
    manual = (ROOT / "docs" / "limits.md").read_text()
    for name, value in vars(limits).items():
        if name.isupper() and isinstance(value, int) and not name.startswith("XML_FIELD"):
            text = limits.size_text(value) if name.endswith("_BYTES") else f"{value:,}"
            assert re.search(rf"\s{text}\s", manual), name
