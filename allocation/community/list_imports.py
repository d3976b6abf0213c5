"""Members and shares from a CSV or XLSX list: all of it, or nothing and every bad line named."""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from datetime import date, timedelta
from decimal import Decimal
from typing import Any

from django.db import transaction
from django.utils.translation import gettext as _

from allocation.community import members
from allocation.community.list_columns import (
    EMAIL,
    JOINED,
    LAST_DAY,
    LEAVING,
    LEFT,
    METER,
    NAMES,
    SHARES,
)
from allocation.community.models import Community, Member, User
from allocation.community.shares import check_units, set_shares
from allocation.community.signals import meter_named
from allocation.community.validation import check_day, one_line
from allocation.errors import InputError
from allocation.readers.energies import TOTAL
from allocation.readers.model import Content, ReadOptions
from allocation.readers.problems import UnsettledError
from allocation.readers.records import Record, Records, read_records

_MEMBER_COLUMNS = [*NAMES, EMAIL, JOINED, LAST_DAY, LEFT, LEAVING, SHARES, METER]
_SHARE_COLUMNS = [*NAMES, replace(SHARES, required=True)]
# Our own downloads put an apostrophe before text that a spreadsheet would run.
_FORMULA_GUARD = re.compile(r"^'(?=[=+\-@])")


@dataclass(frozen=True)
class Imported:
    added: int
    already_known: int
    warnings: list[str]


class _Review:
    """Collects what is wrong with a list, so that one try shows it all."""

    def __init__(self, records: Records) -> None:
        self._records = records
        self._problems: list[tuple[int, str]] = []
        self._lines_by_name: dict[str, int] = {}

    def column(self, parse: Callable[[Records, str], Sequence[Any]], name: str) -> Sequence[Any]:
        try:
            return parse(self._records, name)
        except UnsettledError:
            raise
        except InputError as first_error:
            found = [
                (row.line, problem)
                for row in self._records
                if (problem := self._cell_problem(parse, name, row))
            ]
            self._problems += found or [(0, str(first_error))]
            return [None] * len(self._records)

    def _cell_problem(self, parse: Callable[[Records, str], Any], name: str, row: Record) -> str:
        try:
            parse(replace(self._records, rows=[row]), name)
        except InputError as error:
            return "" if isinstance(error, UnsettledError) else str(error)
        return ""

    @contextmanager
    def line(self, row: Record) -> Iterator[None]:
        try:
            with transaction.atomic():
                yield
        except InputError as error:
            self._problems.append((row.line, str(self._records.error(row, str(error)))))

    def name(self, row: Record) -> str:
        name = one_line(_FORMULA_GUARD.sub("", _whole_name(row)))
        if not name:
            raise InputError(_("The name is missing."))
        if (line := self._lines_by_name.setdefault(name.casefold(), row.line)) != row.line:
            message = _("%(name)s is also on line %(line)d. Give each member one line.")
            raise InputError(message % {"name": name, "line": line})
        return name

    def refuse_if_faulty(self) -> None:
        if self._problems:
            heading = _("Nothing was saved. Correct these lines and choose the file again.")
            raise InputError(
                "\n".join([heading, *(text for _line, text in sorted(self._problems))])
            )


@transaction.atomic
def import_members(
    *,
    community: Community,
    actor: User | None,
    file_name: str,
    content: Content,
    options: ReadOptions | None = None,
) -> Imported:
    """A name that is known updates that member. An empty cell changes nothing."""
    records = _without_totals(
        read_records(file_name, content, _MEMBER_COLUMNS, options, one_of=NAMES)
    )
    community.lock()
    known, review = _members_by_name(community), _Review(records)
    until = _last_day_column(records)
    dates = [review.column(Records.dates, name) for name in ("joined", until, "left")]
    shares = review.column(Records.decimals, "shares")
    units, added = {}, 0
    for row, joined, last_day, left, held in zip(records, *dates, shares, strict=True):
        with review.line(row):
            name = review.name(row)
            given = {"email": row["email"], "joined": joined, "left": _left(last_day, left)}
            details = {key: value for key, value in given.items() if value}
            if member := known.get(name.casefold()):
                member = members.change_member(
                    community=community, actor=actor, member=member, **details
                )
            else:
                member = members.add_member(community=community, actor=actor, name=name, **details)
                added += 1
            if held is not None:
                check_units(member, held)
                units[member] = held
            if row["meter"]:
                meter_named.send(
                    Member, community=community, actor=actor, member=member, code=row["meter"]
                )
    review.refuse_if_faulty()
    set_shares(community=community, actor=actor, units=units)
    return Imported(added, len(records) - added, records.warnings)


@transaction.atomic
def import_shares(
    *,
    community: Community,
    actor: User | None,
    file_name: str,
    content: Content,
    start: date | None = None,
    options: ReadOptions | None = None,
) -> Imported:
    """Members who are not listed keep what they hold."""
    records = _without_totals(
        read_records(file_name, content, _SHARE_COLUMNS, options, one_of=NAMES)
    )
    community.lock()
    known, review = _members_by_name(community), _Review(records)
    units: dict[Member, Decimal] = {}
    for row, held in zip(records, review.column(Records.decimals, "shares"), strict=True):
        with review.line(row):
            name = review.name(row)
            if not (member := known.get(name.casefold())):
                message = _("No member is called %(name)s. Check the spelling, or add them first.")
                raise InputError(message % {"name": name})
            if held is not None:
                check_units(member, held)
                units[member] = held
    review.refuse_if_faulty()
    set_shares(community=community, actor=actor, units=units, start=start)
    return Imported(0, len(units), records.warnings)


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


def _last_day_column(records: Records) -> str:
    if "last day" in records.columns or not any(row["leaving"] for row in records):
        return "last day"
    records.warnings.append(_("Each leaving date was read as the last day as a member."))
    return "leaving"


def _members_by_name(community: Community) -> dict[str, Member]:
    return {member.name.casefold(): member for member in community.members.all()}


def _left(last_day: date | None, left: date | None) -> date | None:
    if last_day is None:
        return left
    check_day(last_day)
    day_after = last_day + timedelta(days=1)
    if left not in (None, day_after):
        raise InputError(_("“last day” and “left” disagree. Fill in only one of them."))
    return day_after
