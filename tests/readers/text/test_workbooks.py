import json
import re
from datetime import date, datetime, time, timedelta

import pytest

from allocation.readers import AmbiguousFileError, ReadOptions, read_file, read_files, unpack
from allocation.readers.tables.records import Column, read_records
from allocation.readers.text.source import Source
from community_portal.cli import main
from tests.support.documents import archive, edited, ods, ods_row, sdat, workbook
from tests.support.reading import fault, imports, one_meter, read, refusal, refusal_of

HEADER = ["timestamp", "meter", "import_kwh"]
MIDNIGHT = datetime.fromisoformat("2025-01-01T00:00")
CSV = one_meter([f"2025-01-01T0{hour}:00Z" for hour in range(4)])
FOUR_HOURS = [("2025-01-01 00:00", 60, [1, 2, 3, 4])]


def table(values=(1, 2, 3, 4), noise_ms=0):
    stamps = (MIDNIGHT + timedelta(hours=h, milliseconds=noise_ms) for h in range(len(values)))
    return [HEADER, *([stamp, "a", value] for stamp, value in zip(stamps, values, strict=True))]


@pytest.mark.parametrize("noise_ms", [0, -3, 4])
def test_the_sheet_is_found_by_its_header(noise_ms):
    content = workbook(Empty=[], Notes=[["Hello"]], Data=[["Title"], [], *table(noise_ms=noise_ms)])
    assert imports(content, timezone="UTC") == FOUR_HOURS


@pytest.mark.parametrize(
    ("values", "options"),
    [
        ([1.234, 0.1 + 0.2, 2.345, 1], {}),
        ([1.234, "0,3", "2,345", 1], {}),
        ([1.234, "0.3", " 2.345", "1"], {}),
        ([1.234, 0.3, 2.345, 1], {"decimal_mark": "comma"}),
    ],
)
def test_number_cells_keep_their_value_beside_numbers_in_text(values, options):
    found = imports(workbook(Data=table(values)), timezone="UTC", **options)
    assert found[0][2] == [1.234, 0.3, 2.345, 1]


def test_dates_and_times_in_cells_of_their_own():
    times = [time(0, 14, 59, 998000), time(23, 59, 59, 999000), timedelta(days=1), time(0)]
    content = workbook(Data=[[date(2025, 2, 1), cell, 12.0, "a\nb"] for cell in times])
    assert Source("x", content, ReadOptions()).first_lines.splitlines() == [
        f"2025-02-01,{clock},12,a b" for clock in ("00:15", "24:00", "24:00", "00:00")
    ]


def test_an_error_names_sheet_and_row():
    rows = [[], [], *([None, *row] for row in table([1, 2, "many", 4]))]
    message = refusal(workbook(Notes=[["Hello"]], Data=rows), timezone="UTC")
    assert message == fault("not_a_number", sheet="Data", line=6, value="many")


def test_a_second_sheet_like_the_first_is_not_dropped_silently():
    found = read(workbook(May=table(), June=table()), timezone="UTC")
    assert found.warnings[0] == fault("unread_sheets", sheets="June")


def test_a_list_is_read_from_a_workbook():
    rows = [["Name", "Joined", "Units"], ['Zoë, "Z"', date(2025, 2, 1), 1.125]]
    records = read_records("x", workbook(List=rows), [Column(name) for name in rows[0]])
    assert records.rows[0]["Name"] == 'Zoë, "Z"'
    assert records.dates("Joined") == [date(2025, 2, 1)]
    assert records.decimals("Units") == [1.125]


def test_an_ods_file_with_its_usual_empty_padding():
    rows = "".join(ods_row(*line.replace('"', "").split(",")) for line in CSV.splitlines())
    assert imports(ods(rows + ods_row(repeated=1_048_000))) == FOUR_HOURS


def test_an_archive_gives_its_files_without_litter():
    litter = dict.fromkeys(["__MACOSX/a/._b.csv", "a/.DS_Store", "~$c.xlsx", "a/"], "")
    files = {"z.zip": archive({"d.csv": CSV}), "a/b.csv": CSV, "c.xlsx": workbook(Data=table())}
    found = list(read_files("all.zip", archive(litter | files), ReadOptions(timezone="UTC")))
    assert [(one.name, one.series[0].total_kwh) for one in found] == [
        ("all.zip/a/b.csv", 10),
        ("all.zip/c.xlsx", 10),
        ("all.zip/z.zip/d.csv", 10),
    ]


def test_a_plain_file_is_its_own_only_member():
    assert [(name, file.read()) for name, file in unpack("a.csv", b"text")] == [("a.csv", b"text")]


def encrypted():
    content = bytearray(archive({"a.csv": CSV}))
    content[content.index(b"PK\x01\x02") + 8] |= 1
    return bytes(content)


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (encrypted(), fault("encrypted_archive")),
        (archive({"a.csv": CSV})[:-30], fault("damaged_archive")),
        (archive({"a.csv": CSV}, 0).replace(b",a,3", b",a,7"), fault("damaged_archive")),
        (archive({"a.csv": CSV}, 12), fault("unusual_packing")),
        (archive({"folder/": ""}), fault("empty_archive")),
        (
            archive({"a.pdf": "%PDF-1.7"}),
            fault("wrong_kind", file="x/a.pdf", kind=re.compile("PDF")),
        ),
        (
            archive({"[Content_Types].xml": "<a/>", "word/document.xml": ""}),
            fault("wrong_kind", kind=re.compile("office")),
        ),
        (workbook(Data=[]), fault("empty_file")),
        (
            edited(workbook(Data=table()), "xl/worksheets/sheet1.xml", b"</row>", b""),
            fault("damaged_xml"),
        ),
        (archive({"xl/workbook.xml": "<workbook/>"}), fault("damaged_workbook")),
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", fault("wrong_kind", kind=re.compile("XLS"))),
        (b"RIFF\0\0\0\0WEBPVP8", fault("wrong_kind", kind=re.compile("picture"))),
        (b'<?xml version="1.0"?>\n<ESLBillingData/>', fault("wrong_kind", kind=re.compile("ESL"))),
        (b'<?xml version="1.0"?><invoice/>', fault("wrong_kind", kind=re.compile("XML"))),
    ],
    ids=lambda value: value.code if isinstance(value, fault) else "",
)
def test_what_cannot_be_read_is_named(content, expected):
    assert refusal_of(list, read_files("x", content)) == expected


def test_the_layout_key_follows_the_header_and_comes_with_a_question():
    local = CSV.replace("Z", "")
    with pytest.raises(AmbiguousFileError) as caught:
        read(local)
    key = read_file("other", CSV.replace("meter", " METER").encode()).layout_key
    assert caught.value.layout_key == key != read(CSV.replace("_kwh", "")).layout_key


def test_the_command_counts_a_day_that_was_sent_again_once(tmp_path, capsys):
    files = {
        "a.xml": sdat({1: 5, 2: 6}, created="2025-01-09"),
        "b.xml": sdat({1: 1, 2: 1, 3: 1}, created="2025-01-03"),
        "esl.xml": "<ESLBillingData><Meter/></ESLBillingData>",
    }
    (tmp_path / "all.zip").write_bytes(archive(files))
    assert main(["read", str(tmp_path / "all.zip"), "--json"]) == 0
    output = capsys.readouterr()
    (entry,) = json.loads(output.out)["series"]
    assert (entry["kwh"], entry["end"]) == (5 + 6 + 1, "2025-01-01T00:45:00Z")
    assert re.search(r"esl\.xml: .*ESL", output.err)
