"""The flags and the file handling of the commands that read meter files."""

import argparse
import sys
from collections.abc import Collection
from pathlib import Path
from zoneinfo import ZoneInfo

from allocation.errors import InputError
from allocation.readers import MeterFile, Question, ReadOptions, UnsettledError, read_file
from allocation.readers.model import DATE_ORDERS, DECIMAL_MARKS, STAMP_POSITIONS, STEPS_MINUTES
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
) -> MeterFile:
    """Read by the flags of `add_reader_arguments`, and print warnings on standard error.

    `timezone` applies where `--timezone` is not given.
    """
    options = ReadOptions(
        timezone=args.timezone or timezone,
        plant_meters=plant_meters,
        date_order=args.date_order,
        decimal_mark=args.decimal_mark,
        encoding=args.encoding,
        stamps=args.stamps,
        step_minutes=args.step_minutes,
    )
    try:
        # A pipe can be read only once.
        meter_file = read_file(str(path), path if path.is_file() else path.read_bytes(), options)
    except OSError as error:
        message = _("%(file)s cannot be opened: %(reason)s. Check the path.")
        raise InputError(message % {"file": path, "reason": error.strerror}) from None
    except UnsettledError as error:
        raise InputError(f"{error} {_how_to_answer(error.question)}") from None
    for warning in meter_file.warnings:
        print(_("Warning: %(message)s") % {"message": warning}, file=sys.stderr)
    return meter_file


def _how_to_answer(question: Question) -> str:
    if not question.choices:
        return _("Say so with %(flag)s.") % {"flag": question.flag}
    answers = [f"\n  {question.flag} {c.value}  ({c.label})" for c in question.choices]
    return _("Say so with one of:") + "".join(answers)


def _zone(name: str) -> ZoneInfo:
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        message = _("There is no time zone called %(name)s. Use a name such as Europe/Vienna.")
        raise argparse.ArgumentTypeError(message % {"name": f'"{name}"'}) from None
