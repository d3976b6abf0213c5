import re

import pytest

from allocation.engine.core.feeder import Branch
from allocation.readers import AmbiguousFileError, ReadOptions
from allocation.readers.feeder import read_bus_list, read_feeder
from allocation.readers.names import Names
from tests.support.documents import workbook
from tests.support.reading import fault, refusal_of

HEADER = "from_bus,to_bus,r_ohm,x_ohm,rating_kva,cost\n"
TABLE = HEADER + "grid,Süd,1.125,0.01,100,1200\nSüd,7,2.5,0,50,300\n"
BRANCHES = (Branch("grid", "Süd", 1.125, 0.01, 100, 1200), Branch("Süd", "7", 2.5, 0, 50, 300))


@pytest.mark.parametrize(
    "content",
    [
        TABLE.encode(),
        TABLE.encode("utf-16"),
        TABLE.replace(",", ";").replace(".", ",").encode("cp1252"),
        TABLE.replace("\nSüd", "\n SÜD ").encode(),
        "Our lines\n\nTo\tNote\tFrom\tR (Ω)\tX [ohm]\tRating (kVA)\tCost (EUR)\n"
        "Süd\tnew\tgrid\t1,125\t0,01\t100\t1.200,00 €\n7\t\tSüd\t2,5\t0\t50\t300 €\n".encode(),
        workbook(
            Lines=[
                HEADER.strip().split(","),
                ["grid", "Süd", 1.125, 0.01, 100, 1200],
                ["Süd", 7, 2.5, 0, 50, 300],
            ]
        ),
    ],
    ids=["plain", "utf-16", "german", "case", "titled", "xlsx"],
)
def test_every_spelling_gives_the_same_branches(content):
    assert read_feeder("f", content).branches == BRANCHES


def test_the_decimal_mark_is_asked_for_only_if_no_column_shows_it():
    header = HEADER.replace(",", ";")
    (branch,) = read_feeder("f", (header + "a;b;1,125;0,5;9;1.200").encode()).branches
    assert (branch.r_ohm, branch.cost) == (1.125, 1200)
    unclear = (header + "a;b;1,125;0;9;1").encode()
    with pytest.raises(AmbiguousFileError):
        read_feeder("f", unclear)
    assert read_feeder("f", unclear, ReadOptions(decimal_mark="comma")).branches[0].r_ohm == 1.125


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ("\n7,grid,1,1,1,1", fault("loop", line=2, buses="grid, Süd, 7", lines="2, 3, 5")),
        ("x,y,1,1,1,1", fault("island", line=4, buses="x, y")),
        ("x,7,1,1,1,1", fault("second_connection", line=3, bus=7, lines="3, 4")),
        ("Süd,7,1,1,1,1", fault("joined_twice", line=3)),
        ("7,,1,1,1,1", fault("bus_missing", line=4, column="to_bus")),
        ("7,8,,1,1,1", fault("figure_missing", line=4, column="r_ohm")),
        ("7,8,n/a,1,1,1", fault("not_a_number", line=4, value="n/a", example="12.5")),
        ("7,8,-1,1,1,1", fault("bad_branch_figure", line=4, name="r_ohm")),
        ("7,8,1,1,0,1", fault("no_rating", line=4)),
        ("7,8,1,1,1,1e400", fault("figure_too_large", line=4, column="cost")),
        ("7,8,1,1,much,1", fault("not_a_number", line=4, value="much")),
    ],
)
def test_a_fault_is_named_with_its_lines(rows, expected):
    assert refusal_of(read_feeder, "f", (TABLE + rows).encode()) == expected


@pytest.mark.parametrize(("old", "new"), [("r_ohm", "r (pu)"), ("rating_kva", "rating (MVA)")])
def test_another_unit_is_not_taken_for_ours(old, new):
    message = refusal_of(read_feeder, "f", TABLE.replace(old, new).encode())
    assert message == fault("missing_column", lacking=old)


def listed(rows):
    meters = Names(["ana", "bo", "BO", "-1"], {"old": "ana"})
    return read_bus_list("f", f"Bus;Meter\n{rows}".encode(), meters, Names(["north", "7"])).buses


def test_a_bus_list_finds_meters_and_buses_however_they_are_spelled():
    assert listed("NORTH;OLD\n7;BO\n;bo\n7;'-1") == {"ana": "north", "BO": "7", "-1": "7"}


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        (
            "7;bo\nnord;ana",
            fault("unknown_bus", line=3, meter="ana", bus="nord", names=re.compile("north")),
        ),
        ("7;anna", fault("unknown_meter", line=2, meter="anna", name="ana")),
        ("7;Bo", fault("unknown_meter", meter="Bo")),
        ("7;ana\nnorth;old", fault("meter_on_two_buses", line=3, message=re.compile(r"\b2\b"))),
        ("7;", fault("meter_missing", line=2)),
        (";ana", fault("no_buses")),
    ],
)
def test_a_bad_bus_list_is_refused(rows, expected):
    assert refusal_of(listed, rows) == expected
