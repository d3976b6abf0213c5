from datetime import date
from decimal import Decimal

import pytest

from allocation.readers import ReadOptions
from allocation.readers.tables.records import Column, read_records
from tests.support.reading import fault, refusal_of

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
    mark, order = (
        refusal_of(records(text).decimals, "units"),
        refusal_of(records(text).dates, "joined"),
    )
    assert mark == fault("unclear_decimal_mark", line=2, value="1.000")
    assert order == fault("unclear_date_order", line=2, value="01/02/2025")
    answered = records(text, decimal_mark="comma", date_order="month-first")
    assert (answered.decimals("units"), answered.dates("joined")) == ([1000], [date(2025, 1, 2)])


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (
            "person,units\na,1\n",
            fault("missing_column", line=1, found="person,units", lacking="name"),
        ),
        ("name,units\n", fault("no_rows")),
        ("name,units\na,1\nb,many\n", fault("not_a_number", line=3, value="many")),
    ],
)
def test_a_wrong_list_is_explained(text, expected):
    assert refusal_of(lambda: records(text).decimals("units")) == expected
