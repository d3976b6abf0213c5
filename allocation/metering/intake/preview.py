"""The figures that the manager confirms. They stay on the upload as the record of what it did."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date, timedelta
from functools import lru_cache
from operator import itemgetter
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import NDArray

from allocation.engine.core.series import MILLI_WH_PER_KWH, Direction, Quality, Series
from allocation.metering.intake import records
from allocation.metering.intake.meter_choices import Routing, Target
from allocation.metering.intake.records import Preview
from allocation.metering.models import PriceSeries, Upload, UploadedFile
from allocation.metering.readings.merging import Difference
from allocation.metering.readings.versions import Layer
from allocation.periods import Month, midnight_s
from allocation.text import coded, ngettext
from allocation.text import gettext as _

_CONFLICTS_LISTED = 20
_MISSING = int(Quality.MISSING)


@dataclass
class _MeterTally:
    start_s: int
    end_s: int
    milli_wh: Counter[Direction] = field(default_factory=Counter)
    changes: list[Difference] = field(default_factory=list)


class PreviewBuilder:
    def __init__(self, upload: Upload, files: Sequence[UploadedFile], routing: Routing) -> None:
        self._upload, self._files, self._routing = upload, files, routing
        self._zone = upload.community.zone
        self._meters: dict[Target, _MeterTally] = {}
        self._changes: dict[Direction, list[Difference]] = defaultdict(list)
        # For each day of a month: the energy, and the number of known slots.
        self._days: dict[tuple[date, Direction], NDArray[np.int64]] = defaultdict(
            lambda: np.zeros((2, 31), np.int64)
        )
        self._new_months: set[date] = set()
        self._changed_months: set[date] = set()
        self._conflicts: dict[tuple[str, UploadedFile, UploadedFile], list[Difference]] = {}

    def add(self, target: Target, layer: Layer, runs: Sequence[Series], change: Difference) -> None:
        if (meter := self._meters.get(target)) is None:
            meter = self._meters[target] = _MeterTally(runs[0].start_s, runs[-1].end_s)
        meter.start_s = min(meter.start_s, runs[0].start_s)
        meter.end_s = max(meter.end_s, runs[-1].end_s)
        self._changes[layer.direction].append(change)
        if layer.new_block:
            months = self._new_months if layer.old_block_id is None else self._changed_months
            months.add(layer.month)
        meter.milli_wh[layer.direction] += sum(int(run.milli_wh.sum()) for run in runs)
        if layer.direction == Direction.SHARED:
            return
        meter.changes.append(change)
        days = self._days[layer.month, layer.direction]
        for run in runs:
            grid = run.start_s, run.step_s, len(run.milli_wh)
            filled, firsts, slots = _days_of(layer.month, self._zone, *grid)
            days[0][filled] += np.add.reduceat(run.milli_wh, firsts)
            if run.quality.max() == _MISSING:
                known = run.quality != _MISSING
                slots = np.add.reduceat(known, firsts, dtype=np.int64)
            days[1][filled] += slots

    def add_conflict(
        self, target: Target, earlier: UploadedFile, later: UploadedFile, clash: Difference
    ) -> None:
        self._conflicts.setdefault((target.code, earlier, later), []).append(clash)

    def build(self) -> Preview:
        meters = [_meter_row(target, tally) for target, tally in self._meters.items()]
        codes = sorted({code for file in self._files for code in file.codes})
        choices = self._routing.choices
        unknown: list[records.UnknownMeter] = [
            {"code": code, "action": choices[code].action if code in choices else None}
            for code in codes
            if self._routing.is_unknown(code)
        ]
        prices = PriceSeries.objects.filter(file__upload=self._upload, file__is_left_out=False)
        price_spans = list(prices.values_list("start_s", "end_s"))
        # A file's span counts its empty rows too; a meter's runs from value to value.
        spans = price_spans + [
            (file.start_s, file.end_s)
            for file in self._files
            if file.start_s is not None and file.end_s is not None
            if not file.has_open_question and any(map(self._routing.target, file.codes))
        ]
        conflicts: list[records.Conflict] = [
            {
                "code": code,
                "earlier_file": earlier.name,
                "later_file": later.name,
                **_counts(*parts),
            }
            for (code, earlier, later), parts in self._conflicts.items()
        ]
        undecided = sum(not row["action"] for row in unknown)
        return {
            "id": self._upload.job_id,
            "obstacles": list(self._obstacles(undecided, is_empty=not (meters or price_spans))),
            "warnings": list(self._warnings()),
            "start_s": min((span[0] for span in spans), default=None),
            "end_s": max((span[1] for span in spans), default=None),
            **_totals_kwh(sum((one.milli_wh for one in self._meters.values()), Counter())),
            "meters": sorted(meters, key=lambda row: (not row["changed"], row["code"])),
            "unknown_meters": unknown,
            "changes": [
                {"direction": way.value, **_counts(*self._changes[way])}
                for way in Direction
                if way in self._changes
            ],
            "new_months": [str(Month.of(day)) for day in sorted(self._new_months)],
            "changed_months": [str(Month.of(day)) for day in sorted(self._changed_months)],
            "conflict_count": len(self._conflicts),
            "conflicts": conflicts[:_CONFLICTS_LISTED],
            "days": self._day_rows(),
            "is_rechecked": False,
        }

    def _day_rows(self) -> list[records.DayRow]:
        rows: dict[str, records.DayRow] = {}
        for (month, direction), (milli_wh, slots) in self._days.items():
            for index in np.flatnonzero(slots).tolist():
                day = str(month + timedelta(days=index))
                row = rows.setdefault(day, {"day": day, "import_kwh": None, "export_kwh": None})
                kwh = int(milli_wh[index]) / MILLI_WH_PER_KWH
                row["import_kwh" if direction == Direction.IMPORT else "export_kwh"] = kwh
        return [rows[day] for day in sorted(rows)]

    def _obstacles(self, undecided: int, *, is_empty: bool) -> Iterator[str]:
        bad = sum(bool(file.error) for file in self._files)
        asking = sum(file.has_open_question for file in self._files)
        if bad:
            message = ngettext(
                "%(count)d file cannot be used.", "%(count)d files cannot be used.", bad
            )
            yield coded(message % {"count": bad}, "unusable_files")
        if asking:
            message = ngettext(
                "%(count)d file needs an answer.", "%(count)d files need an answer.", asking
            )
            yield coded(message % {"count": asking}, "open_questions")
        if undecided:
            message = ngettext(
                "%(count)d meter is unknown.", "%(count)d meters are unknown.", undecided
            )
            yield coded(message % {"count": undecided}, "unknown_meters")
        if self._conflicts and not self._upload.later_file_wins:
            yield coded(_("Some files give different values for the same time."), "files_disagree")
        if is_empty and not (bad or asking or undecided):
            message = _("Everything is left out or skipped, so there is nothing to store.")
            yield coded(message, "nothing_to_store")

    def _warnings(self) -> Iterator[str]:
        for target, tally in self._meters.items():
            takes, gives = tally.milli_wh[Direction.IMPORT], tally.milli_wh[Direction.EXPORT]
            if target.is_plant and takes > gives:
                message = _(
                    "The shared plant “%(code)s” takes more energy than it gives here. Check the "
                    "direction: its output is export, as in a column called export_kwh."
                )
                yield coded(message % {"code": target.code}, "plant_draws_more")


def same_effect(one: Preview, other: Preview) -> bool:
    """Whether both put the same energy on the same meters and replace the same readings."""

    effect = itemgetter(
        "code", "start_s", "end_s", "import_kwh", "export_kwh", "changed", "old_kwh"
    )
    return list(map(effect, one["meters"])) == list(map(effect, other["meters"]))


@lru_cache(maxsize=64)
def _days_of(
    month: date, zone: ZoneInfo, start_s: int, step_s: int, slots: int
) -> tuple[NDArray[np.int64], NDArray[np.int64], NDArray[np.int64]]:
    """The days on which slots of this run start, with each day's first slot and their number."""
    edges = (-((start_s - _midnights_s(month, zone)) // step_s)).clip(0, slots)
    filled = np.flatnonzero(edges[1:] > edges[:-1])
    return filled, edges[filled], np.diff(edges)[filled]


@lru_cache(maxsize=4)
def _midnights_s(month: date, zone: ZoneInfo) -> NDArray[np.int64]:
    days = ((Month.of(month) + 1).first_day - month).days
    return np.array([midnight_s(month + timedelta(days=n), zone) for n in range(days + 1)])


def _totals_kwh(milli_wh: Counter[Direction]) -> records.EnergyTotals:
    return {
        "import_kwh": milli_wh[Direction.IMPORT] / MILLI_WH_PER_KWH,
        "export_kwh": milli_wh[Direction.EXPORT] / MILLI_WH_PER_KWH,
        "shared_kwh": milli_wh[Direction.SHARED] / MILLI_WH_PER_KWH,
    }


def _counts(*changes: Difference) -> records.ChangeCounts:
    firsts_s = [one.first_change_s for one in changes if one.first_change_s is not None]
    return {
        "new": sum(one.new for one in changes),
        "identical": sum(one.identical for one in changes),
        "changed": sum(one.changed for one in changes),
        "unused": sum(one.unused for one in changes),
        "old_kwh": sum(one.old_milli_wh for one in changes) / MILLI_WH_PER_KWH,
        "new_kwh": sum(one.new_milli_wh for one in changes) / MILLI_WH_PER_KWH,
        "first_change_s": min(firsts_s, default=None),
    }


def _meter_row(target: Target, tally: _MeterTally) -> records.MeterRow:
    return {
        "code": target.code,
        "is_new": target.meter_id is None,
        "is_plant": target.is_plant,
        "start_s": tally.start_s,
        "end_s": tally.end_s,
        **_totals_kwh(tally.milli_wh),
        **_counts(*tally.changes),
    }
