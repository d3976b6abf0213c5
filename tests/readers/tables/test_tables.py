import gzip
import pickle
import re

import pytest

from allocation.readers import AmbiguousFileError
from allocation.readers.text import source
from tests.support.reading import HEADER, fault, imports, one_meter, question, read, refusal, slots

ROWS = "2025-06-02T06:00Z,Zoë,0.5,0\n2025-06-02T06:30Z,Zoë,1200.25,2\n"
CLEAN = HEADER + ROWS
EXPECTED = {
    ("Zoë", "import"): [("2025-06-02 06:00", 30, [0.5, 1200.25])],
    ("Zoë", "export"): [("2025-06-02 06:00", 30, [0, 2])],
}
GERMAN = CLEAN.replace(",", ";").replace(".", ",")
TWO_HOURS = ["2025-06-02T06:00Z", "2025-06-02T07:00Z"]
RESAVED = {
    **{
        encoding: CLEAN.encode(encoding)
        for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")
    },
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "no last line break": CLEAN.rstrip(),
    "tabs": CLEAN.replace(",", "\t"),
    "pipes": CLEAN.replace(",", "|"),
    "decimal commas": GERMAN,
    "thousands": GERMAN.replace("1200", "1.200"),
    "quoted thousands": CLEAN.replace("1200.25", '"1,200.25"'),
    "exponent": CLEAN.replace("0.5", "5E-01"),
    "sep line": "sep=;\n" + GERMAN,
    "title": 'Readings, June\n"Two\nlines"\n\n' + CLEAN,
    "empty rows": CLEAN.replace("\n", "\n\n,,,\n  \n"),
    "padding": CLEAN.replace(",", " , \xa0"),
    "padded quotes": CLEAN.replace("Zoë", ' "Zoë"'),
    "protected text": CLEAN.replace("Zoë", '="Zoë"'),
    "header case": "TIMESTAMP,Meter,Import (kWh),Export kWh\n" + ROWS,
    "trailing separator": HEADER + ROWS.replace("\n", ",\n"),
    "decomposed accent": CLEAN.replace("ë", "e\u0308", 1),
    "units row": HEADER + ",,kWh,[kWh]\n" + ROWS,
    "units in cells": CLEAN.replace("0.5", "0.5 kWh"),
    "total row": CLEAN + "Total,,1200.75,2\n",
    "joined files": CLEAN.replace(",0\n", ",0\n\ufeff" + HEADER),
}


@pytest.mark.parametrize("chunk_bytes", [37, source.CHUNK_BYTES])
@pytest.mark.parametrize("form", RESAVED)
def test_a_resaved_file_reads_like_the_clean_one(form, chunk_bytes, monkeypatch):
    monkeypatch.setattr(source, "CHUNK_BYTES", chunk_bytes)
    assert slots(read(RESAVED[form])) == EXPECTED


@pytest.mark.parametrize("chunk_bytes", [37, source.CHUNK_BYTES])
@pytest.mark.parametrize("line_break", ["\n", "\r\n", "\r"])
def test_line_numbers_count_titles_empty_rows_and_broken_cells(
    line_break, chunk_bytes, monkeypatch
):
    monkeypatch.setattr(source, "CHUNK_BYTES", chunk_bytes)
    text = (
        'Title\n\ntimestamp,meter,import_kwh,note\n2025-06-02T06:00Z,a,0.5,"two\nlines"\n\n'
        "2025-06-02T07:00Z,a,oops,\n"
    )
    assert refusal(text.replace("\n", line_break)) == fault(
        "not_a_number", file="data.csv", line=7, value="oops"
    )


def test_a_code_page_is_never_assumed_silently():
    assert read(CLEAN.encode("cp1252")).warnings[0] == fault("encoding_assumed", word="Zoë")


@pytest.mark.parametrize(
    ("name", "page"), [("Жанна", "cp1251"), ("Małgosia", "cp1250"), ("定恨", "gbk")]
)
def test_another_code_page_is_asked_for(name, page):
    content = CLEAN.replace("Zoë", name).encode(page)
    assert (page, name) in [(choice.value, choice.label) for choice in question(content).choices]
    assert read(content, encoding=page).series[0].meter == name


def test_an_unknown_or_wrong_encoding_is_refused():
    assert refusal(CLEAN, encoding="klingon") == fault("unknown_encoding", name="klingon")
    assert refusal(CLEAN, encoding="ascii") == fault("wrong_encoding", encoding="ascii")
    assert refusal(CLEAN.encode() + ROWS.encode("cp1252")) == fault("mixed_encodings", line=4)


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (b"", fault("empty_file")),
        (b"\n \n", fault("empty_file")),
        (b"%PDF-1.7\n", fault("wrong_kind", kind=re.compile("PDF"))),
        (b"\x89PNG\r\n\x1a\n", fault("wrong_kind", kind=re.compile("picture"))),
        (b"PK\x03\x04\x14\0xl/workbook.xml", fault("damaged_archive")),
        (b"PK\x03\x04\x14\0readings.csv", fault("damaged_archive")),
        (gzip.compress(b"text", mtime=0), fault("wrong_kind", kind=re.compile("archive"))),
        (b"<!DOCTYPE html><title>Sign in</title>", fault("wrong_kind", kind=re.compile("web"))),
        (b'{"readings": []}', fault("wrong_kind", kind=re.compile("JSON"))),
        (bytes(range(256)), fault("wrong_kind", kind=re.compile("binary"))),
        (bytes(5000), fault("wrong_kind", kind=re.compile("binary"))),
        (CLEAN.replace("0.5", "0,5").encode(), fault("row_too_wide", line=2)),
        (CLEAN.replace("Zoë", '"Zoë', 1).encode(), fault("open_quote", line=2)),
    ],
    ids=lambda value: value.code if isinstance(value, fault) else "",
)
def test_what_is_no_table_is_named(content, expected):
    assert refusal(content) == expected


def test_a_mark_that_could_be_either_is_asked_about():
    text = one_meter(TWO_HOURS, ["1.234", "2"]).replace(",", ";")
    assert question(text).flag == "--decimal-mark"
    assert imports(text, decimal_mark="point")[0][2] == [1.234, 2]
    assert imports(text, decimal_mark="comma")[0][2] == [1234, 2]


def test_a_later_value_settles_the_mark(monkeypatch):
    monkeypatch.setattr(source, "CHUNK_BYTES", 30)
    text = one_meter(TWO_HOURS, ["1.234", "0.5"]).replace(",", ";")
    assert imports(text)[0][2] == [1.234, 0.5]


def test_a_comma_separated_file_has_decimal_points():
    assert imports(one_meter(TWO_HOURS, ["1.234", "2"]))[0][2] == [1.234, 2]


def test_a_lone_thousands_mark_is_pointed_out():
    assert read(one_meter(TWO_HOURS, ["0.5", '"1,234"'])).warnings[0] == fault(
        "read_as_thousands", value="1,234"
    )


@pytest.mark.parametrize(
    ("value", "code"),
    [
        ("-0.1", "negative_value"),
        ("999999", "value_too_large"),
        ("1e999", "value_too_large"),
        ("inf", "not_a_number"),
        ("1.2.3", "not_a_number"),
        ("500 Wh", "not_a_number"),
        ("=1+1", "not_a_number"),
    ],
)
def test_an_impossible_value_is_refused(value, code):
    assert refusal(one_meter(TWO_HOURS, ["0.5", value])) == fault(code, line=3, value=value)


def test_a_question_survives_being_sent_to_another_process():
    with pytest.raises(AmbiguousFileError) as caught:
        read(one_meter(["2025-06-02 06:00"]))
    copy = pickle.loads(pickle.dumps(caught.value))
    assert (str(copy), copy.question) == (str(caught.value), caught.value.question)
