"""A feeder's table of branches, and the list of which meter sits on which bus."""

import re
from dataclasses import dataclass
from decimal import Decimal

from allocation.engine.core.feeder import Branch, Feeder, FeederError, check_branches
from allocation.errors import InputError
from allocation.readers.model import Content, ReadOptions
from allocation.readers.names import Names, name_key, some_of
from allocation.readers.problems import FileReport, quoted
from allocation.readers.tables.records import Column, Record, Records, read_records
from allocation.text import coded, explain, joined
from allocation.text import gettext as _

USUAL_VOLTAGE_KV = Feeder.voltage_kv
VOLTAGE_LIMITS_KV = (0.1, 150)
LONGEST_BUS = 100
MOST_BRANCHES = 5000
_LARGEST_FIGURE = 10**12

# Every title carries its unit, so that per-unit values or MVA are never taken for these.
_ENDS = (Column("from_bus", ["from", "from node"]), Column("to_bus", ["to", "to node"]))
_FIGURES = (
    Column("r_ohm", ["r ohms", "r Ω", "resistance ohm", "resistance ohms", "resistance Ω"]),
    Column("x_ohm", ["x ohms", "x Ω", "reactance ohm", "reactance ohms", "reactance Ω"]),
    Column("rating_kva", ["capacity kva"]),
    Column("cost", ["costs"]),
)
BRANCH_COLUMNS = tuple(column.name for column in (*_ENDS, *_FIGURES))
_PLACES = (Column("meter", ["code", "meter code"]), Column("bus", ["node"]))
# What our own downloads put before text that a spreadsheet would run.
_FORMULA_GUARD = re.compile(r"^'(?=[-=+@])")


@dataclass(frozen=True)
class FeederFile:
    branches: tuple[Branch, ...]
    warnings: list[str]


@dataclass(frozen=True)
class BusList:
    buses: dict[str, str]  # by meter
    warnings: list[str]


def unknown_bus(meter: str, bus: str, buses: Names) -> str:
    message = _("Meter %(meter)s is placed on bus %(bus)s, which the feeder does not have.")
    return joined([message % {"meter": quoted(meter), "bus": quoted(bus)}, buses.suggestion(bus)])


def read_feeder(name: str, content: Content, options: ReadOptions | None = None) -> FeederFile:
    """Raises InputError, naming the lines, unless the branches form one tree."""
    records = read_records(name, content, [*_ENDS, *_FIGURES], options)
    if len(records) > MOST_BRANCHES:
        message = _("A feeder can have %(count)d branches at most. Join those in a row into one.")
        raise records.error(
            records.rows[MOST_BRANCHES], message, code="too_many_branches", count=MOST_BRANCHES
        )
    names = [column.name for column in _FIGURES]
    columns = [records.decimals(one, beside=names, required=True) for one in names]
    spellings: dict[str, str] = {}
    branches = []
    for record, *values in zip(records, *columns, strict=True):
        ends = (_bus(records, record, column.name) for column in _ENDS)
        start, end = (spellings.setdefault(name_key(bus), bus) for bus in ends)
        figures = (_figure(records, record, *pair) for pair in zip(names, values, strict=True))
        branches.append(Branch(start, end, *figures))
    try:
        check_branches(branches)
    except FeederError as error:
        raise _placed(name, records, error) from None
    return FeederFile(tuple(branches), _warnings(records))


def read_bus_list(
    name: str, content: Content, meters: Names, buses: Names, options: ReadOptions | None = None
) -> BusList:
    """Rows without a bus are passed over. Raises InputError for unknown meters and buses."""
    records = read_records(name, content, _PLACES, options)
    placed: dict[str, tuple[str, int]] = {}
    for record in records:
        cells = records.code(record, _PLACES[0].name), record[_PLACES[1].name]
        code, text = (_FORMULA_GUARD.sub("", cell) for cell in cells)
        if not code:
            message = _("The meter is missing. Add its code, or remove the row.")
            raise records.error(record, message, code="meter_missing")
        if (meter := meters.find(code)) is None:
            message = _("There is no meter %(meter)s.") % {"meter": quoted(code)}
            raise records.error(
                record, joined([message, meters.suggestion(code)]), code="unknown_meter"
            )
        if not text:
            continue
        if (bus := buses.find(text)) is None:
            raise records.error(record, unknown_bus(code, text, buses), code="unknown_bus")
        first_bus, line = placed.setdefault(meter, (bus, record.line))
        if first_bus != bus:
            message = _("Line %(line)d puts meter %(meter)s on another bus. Remove one of the two.")
            raise records.error(
                record, message, code="meter_on_two_buses", line=line, meter=quoted(code)
            )
    if not placed:
        message = _("No row has a bus. Fill in the column bus.")
        raise records.error(records.rows[0], message, code="no_buses")
    return BusList({meter: bus for meter, (bus, _line) in placed.items()}, _warnings(records))


def _warnings(records: Records) -> list[str]:
    unread = _("These columns were not read: %(titles)s.") % {"titles": ", ".join(records.unread)}
    return records.warnings + ([coded(unread, "unread_columns")] if records.unread else [])


def _bus(records: Records, record: Record, column: str) -> str:
    bus = " ".join(_FORMULA_GUARD.sub("", record[column]).split())
    if not bus:
        message = _(
            "%(column)s needs the name of a bus. Add it, or remove a row that is no branch."
        )
        raise records.error(record, message, code="bus_missing", column=column)
    if len(bus) > LONGEST_BUS or not bus.isprintable():
        message = _("Retype %(column)s, in at most %(count)d ordinary characters.")
        raise records.error(record, message, code="invalid_bus", column=column, count=LONGEST_BUS)
    return bus


def _figure(records: Records, record: Record, column: str, value: Decimal | None) -> float:
    if value is None:
        message = _("%(column)s is empty. Every branch needs a number there.")
        raise records.error(record, message, code="figure_missing", column=column)
    if abs(value) > _LARGEST_FIGURE:
        message = _("%(value)s is too large for %(column)s. Check the number and its unit.")
        raise records.error(
            record, message, code="figure_too_large", value=quoted(record[column]), column=column
        )
    return float(value)


def _placed(name: str, records: Records, error: FeederError) -> InputError:
    rows = [records.rows[row] for row in error.rows]
    message: str = explain(error.reason)
    if len(rows) > 1:
        where = _("These branches are on the lines %(lines)s.")
        message = joined([message, where % {"lines": some_of(row.line for row in rows)}])
    if not rows:
        return FileReport(name).error(None, message, code=error.code)
    return records.error(rows[0], message, code=error.code)
