"""`community-portal read`: say what a meter file holds."""

import argparse
import json
from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime
from pathlib import Path
from typing import Final, NotRequired, TypedDict

import numpy as np

from allocation.engine.core.series import MILLI_WH_PER_KWH, Direction, Quality, Series
from allocation.readers import MeterFile, PriceSeries
from allocation.readers.intervals.readings import join_files
from allocation.readers.problems import FileReport, printable
from allocation.text import gettext as _
from community_portal.cli.console import add_reader_arguments, aligned, read_path


class Span(TypedDict):
    start: str
    end: str
    step_minutes: list[int]
    missing: int


class SeriesEntry(Span):
    meter: str | None
    direction: str
    kwh: float
    file: NotRequired[str]
    modelled: NotRequired[bool]
    kwp: NotRequired[float | None]


class PriceEntry(Span):
    file: str
    currency: str
    lowest_per_kwh: float
    mean_per_kwh: float
    highest_per_kwh: float


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file", metavar="FILE", type=Path, help="a file of meter readings or prices, or a ZIP"
    )
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    add_reader_arguments(parser)


def run(args: argparse.Namespace) -> None:
    files = list(read_path(args.file, args))
    entries = list(_entries(FileReport(str(args.file)), files))
    shared = [entry for entry in entries if entry["direction"] == Direction.SHARED]
    series = [entry for entry in entries if entry["direction"] != Direction.SHARED]
    prices = [_price_entry(one.name, one.prices) for one in files if one.prices]
    if args.json:
        formats = {one.format_id for one in files}
        found = {"format": formats.pop() if len(formats) == 1 else "mixed", "series": series}
        listed = [{"name": one.name, "format": one.format_id} for one in files]
        others = {"shared": shared, "prices": prices, "files": listed if len(files) > 1 else []}
        print(json.dumps(found | {key: value for key, value in others.items() if value}, indent=2))
        return
    for one in files:
        print(f"{printable(one.name)}: {one.format_name}" if len(files) > 1 else one.format_name)
    if series:
        print("\n" + _series_table(series))
    if shared:
        print("\n" + _("Of the import, the operator credited from the community:"))
        print(_series_table(shared))
    if prices:
        print("\n" + _price_table(prices))


def _entries(report: FileReport, files: list[MeterFile]) -> Iterator[SeriesEntry]:
    """One for each meter and direction. Meters without a name are told apart by their file."""
    groups: dict[tuple[str | None, Direction, str], list[Series]] = defaultdict(list)
    modelled_kwp = {}
    for one in sorted(files, key=lambda one: one.issued_s or 0):
        for series in one.series:
            is_apart = len(files) > 1 and (series.meter is None or one.is_modelled)
            key = series.meter, series.direction, one.name if is_apart else ""
            groups[key].append(series)
            if one.is_modelled:
                modelled_kwp[key] = one.modelled_kwp
    for key, group in groups.items():
        entry = _entry(join_files(report, group) if len(files) > 1 else group)
        if key[2]:
            entry["file"] = key[2]
        if key in modelled_kwp:
            entry["modelled"], entry["kwp"] = True, modelled_kwp[key]
        yield entry


def _entry(group: list[Series]) -> SeriesEntry:
    start_s, end_s = min(one.start_s for one in group), max(one.end_s for one in group)
    return {
        "meter": group[0].meter,
        "direction": group[0].direction.value,
        "kwh": sum(int(series.milli_wh.sum()) for series in group) / MILLI_WH_PER_KWH,
        "start": _utc(start_s),
        "end": _utc(end_s),
        "step_minutes": list(dict.fromkeys(series.step_s // 60 for series in group)),
        "missing": sum(int((series.quality == Quality.MISSING).sum()) for series in group),
    }


def _price_entry(name: str, prices: PriceSeries) -> PriceEntry:
    known = prices.per_kwh[~np.isnan(prices.per_kwh)]
    return {
        "file": name,
        "currency": prices.currency,
        "lowest_per_kwh": round(float(known.min()), 8),
        "mean_per_kwh": round(float(known.mean()), 8),
        "highest_per_kwh": round(float(known.max()), 8),
        "start": _utc(prices.start_s),
        "end": _utc(prices.end_s),
        "step_minutes": [prices.step_s // 60],
        "missing": len(prices.per_kwh) - len(known),
    }


def _utc(instant_s: int) -> str:
    return f"{datetime.fromtimestamp(instant_s, UTC):%Y-%m-%dT%H:%M:%SZ}"


def _series_table(entries: list[SeriesEntry]) -> str:
    cells = [
        [
            printable(e["meter"] or e.get("file") or _("(no name)")),
            e["direction"],
            f"{e['kwh']:.3f}",
        ]
        for e in entries
    ]
    return _table([_("Meter"), _("Direction"), _("kWh")], "<<>", cells, entries)


def _price_table(entries: list[PriceEntry]) -> str:
    keys: Final = ("lowest_per_kwh", "mean_per_kwh", "highest_per_kwh")
    cells = [[f"{e['currency']}/kWh", *(f"{e[key]:.5f}" for key in keys)] for e in entries]
    return _table([_("Price"), _("Lowest"), _("Mean"), _("Highest")], "<>>>", cells, entries)


def _table(titles: list[str], sides: str, cells: list[list[str]], entries: Sequence[Span]) -> str:
    """The given columns, then each entry's span."""
    rows = [[*titles, _("From (UTC)"), _("Until (UTC)"), _("Minutes"), _("Missing")]]
    rows += [
        [
            *first,
            *(instant[:16].replace("T", " ") for instant in (entry["start"], entry["end"])),
            ", ".join(map(str, entry["step_minutes"])),
            str(entry["missing"]),
        ]
        for first, entry in zip(cells, entries, strict=True)
    ]
    return "\n".join(aligned(rows, sides + "<<>>"))
