"""The lines of a member list or a share list, and everything that is wrong with them."""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from decimal import Decimal
from typing import Any

from django.db import transaction
from django.utils.translation import gettext as _

from allocation.errors import InputError
from allocation.readers.model import ReadOptions
from allocation.readers.problems import AmbiguousFileError
from allocation.readers.tables.energies import TOTAL
from allocation.readers.tables.records import Column, Record, Records, read_records
from allocation.toolkit.validation import check_day, one_line
from community_portal.set_up.list_columns import (
    EMAIL,
    JOINED,
    LAST_DAY,
    LEAVING,
    LEFT,
    METER,
    NAMES,
    SECOND_CHOICES,
    SHARES,
)

MEMBER_COLUMNS = [*NAMES, EMAIL, JOINED, LAST_DAY, LEFT, LEAVING, SHARES, METER]
SHARE_COLUMNS = [*NAMES, replace(SHARES, required=True)]
# Our own downloads put an apostrophe before text that a spreadsheet would run.
_FORMULA_GUARD = re.compile(r"^'(?=[=+\-@])")


@dataclass(frozen=True)
class ListFile:
    name: str
    content: bytes
    options: ReadOptions = field(default_factory=ReadOptions)


@dataclass(frozen=True)
class ListLine:
    """An empty cell, or a column that the list lacks, is None or the empty text."""

    record: Record
    name: str
    units: Decimal | None
    email: str = ""
    joined: date | None = None
    left: date | None = None
    meter: str = ""


class FaultyListError(InputError):
    def __init__(self, problems: Sequence[tuple[int, InputError]]) -> None:
        in_order = sorted(problems, key=lambda one: (one[0], str(one[1])))
        heading = _("Nothing was saved. Correct these lines and choose the file again.")
        lines = [heading, *(str(error) for _line, error in in_order)]
        super().__init__("\n".join(lines), code="faulty_lines")
        self.codes_by_line = [(line, error.code) for line, error in in_order]


class Listing:
    """Collects what is wrong with a list, so that one try shows it all."""

    def __init__(self, file: ListFile, columns: Sequence[Column]) -> None:
        self._records = _without_totals(_read(file, columns))
        self._problems: list[tuple[int, InputError]] = []
        self._lines_by_name: dict[str, int] = {}
        self.unread, self.warnings = self._records.unread, self._records.warnings
        self.lines = self._lines()

    @contextmanager
    def checking(self, row: Record) -> Iterator[None]:
        try:
            with transaction.atomic():
                yield
        except InputError as error:
            self._problems.append((row.line, self._records.error(row, str(error), code=error.code)))

    def refuse_if_faulty(self) -> None:
        if self._problems:
            raise FaultyListError(self._problems)

    def _lines(self) -> list[ListLine]:
        dates = [self._column(Records.dates, name) for name in ("joined", self._until(), "left")]
        others = self._column(Records.decimals, "shares"), self._column(_codes, "meter")
        lines = []
        for row, joined, last_day, first_without, units, meter in zip(
            self._records, *dates, *others, strict=True
        ):
            with self.checking(row):
                name, email = self._name(row), row.cells.get("email", "")
                left = _left(last_day, first_without)
                lines.append(ListLine(row, name, units, email, joined, left, meter or ""))
        return lines

    def _until(self) -> str:
        if not any(row.cells.get("leaving") for row in self._records):
            return "last day"
        if "last day" in self._records.columns:
            self.warnings.append(_("The list has last days, so its leaving dates were not read."))
            return "last day"
        self.warnings.append(_("Each leaving date was read as the last day as a member."))
        return "leaving"

    def _column(self, parse: Callable[[Records, str], Sequence[Any]], name: str) -> Sequence[Any]:
        try:
            if name in self._records.columns:
                return parse(self._records, name)
        except AmbiguousFileError:
            raise
        except InputError as first_error:
            found = [
                (row.line, problem)
                for row in self._records
                if (problem := self._cell_problem(parse, name, row))
            ]
            self._problems += found or [(0, first_error)]
        return [None] * len(self._records)

    def _cell_problem(
        self, parse: Callable[[Records, str], Any], name: str, row: Record
    ) -> InputError | None:
        try:
            parse(replace(self._records, rows=[row]), name)
        except InputError as error:
            return None if isinstance(error, AmbiguousFileError) else error
        return None

    def _name(self, row: Record) -> str:
        name = one_line(_FORMULA_GUARD.sub("", _whole_name(row)))
        if not name:
            raise InputError(_("The name is missing."), code="name_missing")
        if (line := self._lines_by_name.setdefault(name.casefold(), row.line)) != row.line:
            message = _("%(name)s is also on line %(line)d. Give each member one line.")
            raise InputError(message % {"name": name, "line": line}, code="name_repeated")
        return name


def _read(file: ListFile, columns: Sequence[Column]) -> Records:
    records = read_records(file.name, file.content, columns, file.options, one_of=NAMES)
    lacking = {column.name for column in columns} - records.columns
    found = {
        one.name: one
        for one in SECOND_CHOICES
        if one.name in lacking and len(one.positions(records.unread)) == 1
    }
    if not found:
        return records
    columns = [found.get(column.name, column) for column in columns]
    return read_records(file.name, file.content, columns, file.options, one_of=NAMES)


def _codes(records: Records, column: str) -> list[str]:
    return [_FORMULA_GUARD.sub("", records.code(row, column)) for row in records]


def _whole_name(row: Record) -> str:
    name, first, last = row["name"], row["first name"], row["last name"]
    if name and all(f" {part} " in f" {name} " for part in (first, last) if part):
        return name
    if not (first and last):
        first, last = first or name, last or name
    return " ".join(filter(None, [first, row["tussenvoegsel"], last]))


def _without_totals(records: Records) -> Records:
    if len(records) > 1 and TOTAL.positions([_whole_name(records.rows[-1])]):
        records.warnings.append(_("The row of totals was left out."))
        return replace(records, rows=records.rows[:-1])
    return records


def _left(last_day: date | None, left: date | None) -> date | None:
    if last_day is None:
        return left
    check_day(last_day)
    day_after = last_day + timedelta(days=1)
    if left not in (None, day_after):
        raise InputError(
            _("“last day” and “left” disagree. Fill in only one of them."),
            code="leaving_dates_disagree",
        )
    return day_after
