from datetime import date
from decimal import Decimal

import pytest

from allocation.errors import InputError
from allocation.readers import AmbiguousFileError, ReadOptions
from allocation.readers.tables.records import Column, read_records

COLUMNS = [
    Column("name", ["Nom"]),
    Column("units", ["Unités"], required=False),
    Column("joined", required=False),
]


def records(text, encoding="utf-8", **options):
    return read_records("members.csv", text.encode(encoding), COLUMNS, ReadOptions(**options))


def test_columns_are_found_by_alias_and_rows_know_their_lines():
    found = records('Members\n\nUNITES;Note;Nom\n1,5;x; Zoë \n;;\n;;"Ben; Jr"\n', "utf-16")
    assert [(row.line, row["name"], row["joined"]) for row in found] == [
        (4, "Zoë", ""),
        (6, "Ben; Jr", ""),
    ]
    assert found.columns == {"name", "units"}
    assert found.decimals("units") == [Decimal("1.5"), None]
    assert str(found.error(found.rows[1], "100% wrong.")) == "members.csv, line 6: 100% wrong."


def test_a_list_may_have_one_column():
    assert [row["name"] for row in records("name\nAna\n\nBen\n")] == ["Ana", "Ben"]


def test_dates_follow_one_order():
    found = records("name,joined\na,01/02/2025\nb,\nc,13/02/2025 00:00:00\n")
    assert found.dates("joined") == [date(2025, 2, 1), None, date(2025, 2, 13)]


def test_what_is_unclear_is_asked():
    text = "name;units;joined\na;1.000;01/02/2025\n"
    with pytest.raises(AmbiguousFileError, match=r'line 2: The mark in "1\.000"'):
        records(text).decimals("units")
    with pytest.raises(AmbiguousFileError, match='line 2: The date "01/02/2025"'):
        records(text).dates("joined")
    answered = records(text, decimal_mark="comma", date_order="month-first")
    assert (answered.decimals("units"), answered.dates("joined")) == ([1000], [date(2025, 1, 2)])


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("person,units\na,1\n", 'line 1: The header "person,units" has no column "name"'),
        ("name,units\n", "no rows"),
        ("name,units\na,1\nb,many\n", 'line 3: "many" is not a number'),
    ],
)
def test_a_wrong_list_is_explained(text, expected):
    with pytest.raises(InputError, match=expected):
        records(text).decimals("units")
