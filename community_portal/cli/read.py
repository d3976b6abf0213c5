"""`community-portal read`: say what a meter file holds."""

import argparse
import json
from collections import defaultdict
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from allocation.engine.series import MILLI_WH_PER_KWH, Quality, Series
from allocation.readers.problems import printable
from allocation.text import gettext as _
from community_portal.cli.reading import add_reader_arguments, read_path


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", type=Path, help="a file of meter readings")
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    add_reader_arguments(parser)


def run(args: argparse.Namespace) -> None:
    meter_file = read_path(args.file, args)
    groups = defaultdict(list)
    for series in meter_file.series:
        groups[series.meter, series.direction].append(series)
    entries = [_entry(group) for group in groups.values()]
    if args.json:
        print(json.dumps({"format": meter_file.format_id, "series": entries}, indent=2))
    else:
        print(meter_file.format_name, end="\n\n")
        print(_table(entries))


def _entry(group: list[Series]) -> dict[str, Any]:
    return {
        "meter": group[0].meter,
        "direction": group[0].direction.value,
        "kwh": sum(int(series.milli_wh.sum()) for series in group) / MILLI_WH_PER_KWH,
        "start": _utc(min(series.start_s for series in group)),
        "end": _utc(max(series.end_s for series in group)),
        "step_minutes": list(dict.fromkeys(series.step_s // 60 for series in group)),
        "missing": sum(int((series.quality == Quality.MISSING).sum()) for series in group),
    }


def _utc(instant_s: int) -> str:
    return f"{datetime.fromtimestamp(instant_s, UTC):%Y-%m-%dT%H:%M:%SZ}"


def _table(entries: list[dict[str, Any]]) -> str:
    rows = [
        [
            _("Meter"),
            _("Direction"),
            _("kWh"),
            _("From (UTC)"),
            _("Until (UTC)"),
            _("Minutes"),
            _("Missing"),
        ]
    ]
    rows += [
        [
            printable(entry["meter"] or _("(no name)")),
            entry["direction"],
            f"{entry['kwh']:.3f}",
            *(entry[key][:16].replace("T", " ") for key in ("start", "end")),
            ", ".join(map(str, entry["step_minutes"])),
            str(entry["missing"]),
        ]
        for entry in entries
    ]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join(
        "  ".join(
            f"{c:{side}{width}}" for c, side, width in zip(row, "<<><<>>", widths, strict=True)
        )
        for row in rows
    )
