"""Stored readings: the one way in and the one way out."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np
from django.db import transaction
from django.db.models import Max, Min, QuerySet
from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from allocation.community import audit
from allocation.community.models import Community, User
from allocation.engine.series import Direction, Quality, Series
from allocation.errors import InputError
from allocation.metering import codec
from allocation.metering.merging import cut_into_months, overlay
from allocation.metering.models import Meter, ReadingBlock, Upload
from allocation.periods import Month

_METERS_AT_ONCE = 50
_ROWS_PER_QUERY = 500
_CODES_IN_MESSAGE = 10

# Meter id, direction, first day of the month.
_Place = tuple[int, str, date]


class UnknownMetersError(InputError):
    def __init__(self, codes: Sequence[str]) -> None:
        shown = [f'"{code}"' for code in codes[:_CODES_IN_MESSAGE]]
        message = ngettext(
            "The readings name %(count)d meter that this community does not have: %(codes)s. "
            "Add it on the Meters page, or correct its code there, and try again.",
            "The readings name %(count)d meters that this community does not have: %(codes)s. "
            "Add them on the Meters page, or correct their codes there, and try again.",
            len(codes),
        )
        listed = ", ".join(shown + ["…"] * (len(codes) > len(shown)))
        super().__init__(message % {"count": len(codes), "codes": listed})
        self.codes = list(codes)


@dataclass(frozen=True)
class MonthReadings:
    series: list[Series]
    # The versions that the series came from, in ascending order.
    block_ids: list[int]


@dataclass(frozen=True)
class Stored:
    """How many blocks were written for the first time, and how many got a new version."""

    new: int
    changed: int


def current_blocks(community: Community) -> QuerySet[ReadingBlock]:
    return ReadingBlock.objects.filter(meter__community=community, is_current=True)


def covered_span_s(community: Community) -> tuple[int, int] | None:
    """From the first known reading of any meter to the end of the last."""
    span = current_blocks(community).aggregate(start=Min("start_s"), end=Max("end_s"))
    return None if span["start"] is None else (span["start"], span["end"])


def months_with_readings(community: Community) -> list[Month]:
    days = current_blocks(community).order_by("month").values_list("month", flat=True).distinct()
    return [Month.of(day) for day in days]


def block_ids_by_month(community: Community) -> dict[Month, list[int]]:
    """A month's list differs from an earlier one exactly when its readings have changed."""
    ids = defaultdict(list)
    for day, pk in current_blocks(community).order_by("month", "pk").values_list("month", "pk"):
        ids[day].append(pk)
    return {Month.of(day): pks for day, pks in ids.items()}


def load_month(community: Community, month: Month) -> MonthReadings:
    """Every meter's series, named by its code. Each runs from a known slot to a known slot."""
    blocks = current_blocks(community).filter(month=month.first_day).order_by("pk")
    series, ids = [], []
    for pk, code, direction, data in blocks.values_list("pk", "meter__code", "direction", "data"):
        series += codec.decode(data, code, Direction(direction))
        ids.append(pk)
    return MonthReadings(series, ids)


@transaction.atomic
def store_series(
    *,
    community: Community,
    actor: User | None,
    series: Iterable[Series],
    upload: Upload | None = None,
) -> Stored:
    """Lay the series, named by meter code, over what is stored. Only changed months are written.

    Raises UnknownMetersError, or InputError for a series without a meter.
    """
    community.lock()
    by_meter = _by_meter_id(community, series)
    meter_ids = list(by_meter)
    new = changed = 0
    for first in range(0, len(meter_ids), _METERS_AT_ONCE):
        parts: dict[_Place, list[Series]] = defaultdict(list)
        for meter_id in meter_ids[first : first + _METERS_AT_ONCE]:
            for one in by_meter[meter_id]:
                for month, part in cut_into_months(one, community.zone):
                    parts[meter_id, one.direction.value, month.first_day].append(part)
        for block in _write_versions(parts, upload) if parts else ():
            changed += block.is_revision
            new += not block.is_revision
    if new or changed:
        upload_id = upload.pk if upload else None
        audit.record(
            community, actor, "readings.stored", upload=upload_id, new=new, changed=changed
        )
    return Stored(new, changed)


def swap_import_and_export(meter: Meter) -> None:
    """Under the community's lock: write each current block again, in the other direction."""
    opposite = {Direction.IMPORT.value: Direction.EXPORT, Direction.EXPORT.value: Direction.IMPORT}
    versions = _latest_versions(meter.blocks.all())
    current = meter.blocks.filter(is_current=True, direction__in=list(opposite))
    blocks = list(current)
    current.update(is_current=False)
    for block in blocks:
        block.pk, block.direction = None, opposite[block.direction].value
        block.version = versions.get((meter.pk, block.direction, block.month), 0) + 1
    ReadingBlock.objects.bulk_create(blocks, _ROWS_PER_QUERY)


def _by_meter_id(community: Community, series: Iterable[Series]) -> dict[int, list[Series]]:
    by_code = defaultdict(list)
    for one in series:
        if one.meter is None:
            raise InputError(
                _(
                    "The readings do not say which meter they are from. Add a column called "
                    '"meter" with the meter\'s code in every row.'
                )
            )
        by_code[one.meter].append(one)
    ids = dict(community.meters.values_list("code", "pk"))
    if unknown := sorted(by_code.keys() - ids.keys()):
        raise UnknownMetersError(unknown)
    return {ids[code]: runs for code, runs in by_code.items()}


def _latest_versions(blocks: QuerySet[ReadingBlock]) -> dict[_Place, int]:
    rows = blocks.values_list("meter", "direction", "month").annotate(latest=Max("version"))
    return {(meter_id, direction, day): latest for meter_id, direction, day, latest in rows}


def _write_versions(parts: dict[_Place, list[Series]], upload: Upload | None) -> list[ReadingBlock]:
    nearby = ReadingBlock.objects.filter(
        meter__in={place[0] for place in parts}, month__in={place[2] for place in parts}
    )
    versions = _latest_versions(nearby)
    rows = nearby.filter(is_current=True).values_list("meter", "direction", "month", "pk", "data")
    current = {row[:3]: (row[3], bytes(row[4])) for row in rows}
    blocks, replaced = [], []
    for place, newer in parts.items():
        old_id, old_data = current.get(place, (None, b""))
        runs = old_runs = codec.decode(old_data, None, newer[0].direction) if old_id else []
        # Most of a repeated export is the same, which is far quicker to see than to merge.
        for part in () if _same_readings(newer, old_runs) else newer:
            runs = overlay(runs, part)
        if _same_readings(runs, old_runs):
            continue
        block = _summarised(runs)
        block.meter_id, block.direction, block.month = place
        block.version = versions.get(place, 0) + 1
        block.upload, block.is_revision = upload, old_id is not None
        blocks.append(block)
        if old_id:
            replaced.append(old_id)
    for first in range(0, len(replaced), _ROWS_PER_QUERY):
        outdated = ReadingBlock.objects.filter(pk__in=replaced[first : first + _ROWS_PER_QUERY])
        outdated.update(is_current=False)
    return ReadingBlock.objects.bulk_create(blocks, _ROWS_PER_QUERY)


def _same_readings(runs: Sequence[Series], others: Sequence[Series]) -> bool:
    return len(runs) == len(others) and all(
        (one.start_s, one.step_s) == (other.start_s, other.step_s)
        and np.array_equal(one.milli_wh, other.milli_wh)
        and np.array_equal(one.quality, other.quality)
        for one, other in zip(runs, others, strict=True)
    )


def _summarised(runs: Sequence[Series]) -> ReadingBlock:
    known = [int(np.count_nonzero(run.quality != Quality.MISSING.value)) for run in runs]
    return ReadingBlock(
        start_s=runs[0].start_s,
        end_s=runs[-1].end_s,
        known_slots=sum(known),
        known_s=sum(slots * run.step_s for slots, run in zip(known, runs, strict=True)),
        total_milli_wh=sum(int(run.milli_wh.sum()) for run in runs),
        data=codec.encode(runs),
    )
