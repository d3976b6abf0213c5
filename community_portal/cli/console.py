"""What `read`, `compare` and `rank` share: the reader's flags, warnings, and text in columns."""

import argparse
import shlex
import sys
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import fields
from pathlib import Path
from zoneinfo import ZoneInfo

from allocation.errors import InputError
from allocation.readers import AmbiguousFileError, Clarification, MeterFile, ReadOptions, read_files
from allocation.readers.model import (
    DATE_ORDERS,
    DECIMAL_MARKS,
    DIRECTIONS,
    STAMP_POSITIONS,
    STEPS_MINUTES,
    UNITS,
    VALUE_KINDS,
)
from allocation.readers.problems import printable
from allocation.text import gettext as _


def add_reader_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("what a file may not say about itself")
    group.add_argument(
        "--timezone", metavar="ZONE", type=_zone, help="of local times, such as Europe/Vienna"
    )
    group.add_argument("--date-order", choices=DATE_ORDERS, help="of dates such as 01/02/2025")
    group.add_argument("--decimal-mark", choices=DECIMAL_MARKS, help="of numbers such as 1.234")
    group.add_argument("--encoding", help="of a file that is not Unicode, such as cp1250")
    group.add_argument(
        "--stamps", choices=STAMP_POSITIONS, help="which end of its interval a timestamp marks"
    )
    group.add_argument("--unit", choices=UNITS, help="of the values; kW and W are average power")
    group.add_argument(
        "--values", choices=VALUE_KINDS, help="the energy of each interval, or a running total"
    )
    group.add_argument("--meter", metavar="NAME", help="for a file that names no meter")
    group.add_argument("--direction", choices=DIRECTIONS, help="of a positive value")
    group.add_argument(
        "--column", metavar="TITLE", help="the value column to read, where several could be meant"
    )
    group.add_argument(
        "--step-minutes",
        metavar="MINUTES",
        type=int,
        choices=STEPS_MINUTES,
        help="the interval of a meter with too few rows to show it",
    )


def read_path(
    path: Path,
    args: argparse.Namespace,
    *,
    timezone: str | ZoneInfo | None = None,
    plant_meters: Collection[str] = (),
) -> Iterator[MeterFile]:
    """Read a file, or each in a ZIP, by the flags of `add_reader_arguments`; print the warnings.

    `timezone` applies where `--timezone` is not given.
    """
    flags = {one.name: vars(args)[one.name] for one in fields(ReadOptions) if one.name in args}
    flags |= {"timezone": args.timezone or timezone, "plant_meters": plant_meters}
    with explaining(path):
        # A pipe can be read only once.
        content = path if path.is_file() else path.read_bytes()
        for meter_file in read_files(str(path), content, ReadOptions(**flags)):
            warn(meter_file.warnings)
            yield meter_file


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        print(_("Warning: %(message)s") % {"message": warning}, file=sys.stderr)


@contextmanager
def explaining(path: Path) -> Iterator[None]:
    """Says why the file cannot be opened, or which flag settles how to read it."""
    try:
        yield
    except OSError as error:
        message = _("%(file)s cannot be opened: %(reason)s. Check the path.")
        facts = {"file": path, "reason": error.strerror}
        raise InputError(message % facts, code="cannot_open") from None
    except AmbiguousFileError as error:
        advised = f"{error} {_how_to_answer(error.question)}"
        raise InputError(advised, code=error.code, field=error.field) from None


def _how_to_answer(question: Clarification) -> str:
    if not question.choices:
        return _("Say so with %(flag)s.") % {"flag": question.flag}
    answers = [f"\n  {question.flag} {_typed(c.value)}  ({c.label})" for c in question.choices]
    return _("Say so with one of:") + "".join(answers)


def _typed(value: str | int) -> str:
    return shlex.quote(printable(str(value)))


def _zone(name: str) -> ZoneInfo:
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        message = _("There is no time zone called %(name)s. Use a name such as Europe/Vienna.")
        raise argparse.ArgumentTypeError(message % {"name": f'"{name}"'}) from None


_WIDTH = 110


def table(rows: list[list[str]]) -> Iterator[str]:
    """Too wide a table continues below, with its first column repeated."""
    labels, *columns = zip(*rows, strict=True)
    margin = [label.ljust(max(map(len, labels))) for label in labels]
    lines = margin
    for column in columns:
        width = max(map(len, column)) + 2
        if lines is not margin and len(lines[0]) + width > _WIDTH:
            yield from ["", *lines]
            lines = margin
        lines = [line + cell.rjust(width) for line, cell in zip(lines, column, strict=True)]
    yield from ["", *lines]


def aligned(rows: Sequence[Sequence[str]], sides: str = "") -> list[str]:
    """`sides` has "<" or ">" for each column. By default only the first is set to the left."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    sides = sides or "<".ljust(len(widths), ">")
    styles = [f"{side}{width}" for side, width in zip(sides, widths, strict=True)]
    return ["  ".join(map(format, row, styles)) for row in rows]
