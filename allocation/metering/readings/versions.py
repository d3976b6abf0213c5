"""Blocks are the overlay of contributions, oldest first. Write under the community's lock."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from itertools import groupby
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np
from django.db import connection
from django.db.models import Max, Model, Q, QuerySet
from django.db.models.functions import Coalesce
from django.utils import timezone

from allocation.community import audit
from allocation.community.models import Community, User
from allocation.engine.core.series import Direction, Quality, Series
from allocation.metering.models import Contribution, Meter, ReadingBlock, Upload
from allocation.metering.readings import codec
from allocation.metering.readings.merging import overlay_all, same_readings

_ROWS_PER_QUERY = 500

# Meter id, direction, first day of the month.
BlockKey = tuple[int, str, date]
_KEY_FIELDS = ("meter_id", "direction", "month")


@dataclass(frozen=True)
class WrittenBlocks:
    """How many blocks were written for the first time, and how many got a new version."""

    new: int
    changed: int


@dataclass(frozen=True)
class CurrentBlock:
    block_id: int
    data: bytes

    def runs(self, direction: Direction) -> list[Series]:
        return codec.decode(self.data, None, direction)


class _Content(NamedTuple):
    """The fields of a block that follow from its readings."""

    start_s: int
    end_s: int
    known_slots: int
    known_s: int
    total_milli_wh: int
    data: bytes


class _NewBlock(NamedTuple):
    place: BlockKey
    upload_id: int | None
    is_revision: bool
    content: _Content


@dataclass(frozen=True)
class Layer:
    """A contribution and its effect, worked out but not yet written."""

    code: str
    direction: Direction
    month: date
    # None where the block that results holds just these readings.
    own_data: bytes | None
    old_block_id: int | None
    # None where the old block stays.
    new_block: _Content | None
    is_signed: bool


def for_meters(blocks: QuerySet[ReadingBlock], codes: Collection[str]) -> QuerySet[ReadingBlock]:
    """To these meters, unless they are too many to name in a query: then other meters stay in."""
    return blocks.filter(meter__code__in=codes) if len(codes) <= _ROWS_PER_QUERY else blocks


def current_in_month(
    community: Community, month: date, codes: Collection[str]
) -> dict[tuple[str, Direction], CurrentBlock]:
    blocks = ReadingBlock.objects.filter(meter__community=community, month=month, is_current=True)
    rows = for_meters(blocks, codes).values_list("meter__code", "direction", "pk", "data")
    return {(code, Direction(way)): CurrentBlock(pk, bytes(data)) for code, way, pk, data in rows}


def layer(
    code: str,
    month: date,
    runs: Sequence[Series],
    old: CurrentBlock | None,
    *,
    encoded: bytes | None = None,
    is_signed: bool = False,
) -> Layer:
    """Lay one month's `runs` over the old block. `encoded` saves encoding them again."""
    direction = runs[0].direction
    encoded = encoded or codec.encode(runs)
    old_runs = old.runs(direction) if old else []
    result = overlay_all(old_runs, runs)
    is_whole = same_readings(result, runs)
    block = None
    if not same_readings(result, old_runs):
        block = _content_of(result, encoded if is_whole else codec.encode(result))
    old_id = old.block_id if old else None
    return Layer(code, direction, month, None if is_whole else encoded, old_id, block, is_signed)


def write_layers(
    community: Community, actor: User | None, layers: Sequence[Layer], upload: Upload | None
) -> WrittenBlocks:
    """The blocks that the layers were worked out on must still be the current ones."""
    ids = dict(community.meters.values_list("code", "pk"))
    upload_id = upload.pk if upload else None
    places = [(ids[one.code], one.direction.value, one.month) for one in layers]
    blocks = [
        _NewBlock(place, upload_id, one.old_block_id is not None, one.new_block)
        for place, one in zip(places, layers, strict=True)
        if one.new_block
    ]
    replaced = [one.old_block_id for one in layers if one.new_block and one.old_block_id]
    newest_id = ReadingBlock.objects.aggregate(id=Max("pk", default=0))["id"]
    _replace(community, replaced, blocks)
    written = ReadingBlock.objects.filter(meter__community=community, pk__gt=newest_id)
    new_ids = {row[:3]: row[3] for row in written.values_list(*_KEY_FIELDS, "pk")}
    contributions = []
    for place, one in zip(places, layers, strict=True):
        block_id = new_ids[place] if one.new_block else one.old_block_id
        source = (block_id, None) if one.own_data is None else (None, one.own_data)
        contributions.append((*place, upload_id, one.is_signed, *source))
    _insert(
        Contribution, [*_KEY_FIELDS, "upload_id", "is_signed", "block_id", "data"], contributions
    )
    stored = WrittenBlocks(new=len(blocks) - len(replaced), changed=len(replaced))
    if blocks:
        audit.record(community, actor, "readings.stored", upload=upload_id, **vars(stored))
    return stored


def rebuild(community: Community, places: Collection[BlockKey]) -> set[BlockKey]:
    """Write these blocks anew from the contributions that are left. Returns those that changed."""
    blocks, replaced = [], {}
    for month, group in groupby(sorted(places, key=itemgetter(2, 0, 1)), itemgetter(2)):
        in_month = list(group)
        near = Q(month=month, meter__community=community)
        if len(in_month) <= _ROWS_PER_QUERY:
            near &= Q(meter__in=[place[0] for place in in_month])
        remaining = defaultdict(list)
        left = Contribution.objects.filter(near).order_by("pk")
        for row in left.values_list(*_KEY_FIELDS, Coalesce("data", "block__data")):
            remaining[row[:3]].append(bytes(row[3]))
        rows = ReadingBlock.objects.filter(near, is_current=True)
        current = {
            row[:3]: CurrentBlock(row[3], bytes(row[4]))
            for row in rows.values_list(*_KEY_FIELDS, "pk", "data")
        }
        for place in in_month:
            direction = Direction(place[1])
            runs: list[Series] = []
            for data in remaining.get(place, ()):
                runs = overlay_all(runs, codec.decode(data, None, direction))
            if same_readings(runs, current[place].runs(direction)):
                continue
            replaced[place] = current[place].block_id
            if runs:
                blocks.append(_NewBlock(place, None, True, _content_of(runs, codec.encode(runs))))
    _replace(community, list(replaced.values()), blocks)
    return set(replaced)


def readings_of(contributions: QuerySet[Contribution]) -> Iterator[list[Series]]:
    """Each contribution's own readings, whatever lies over them."""
    rows = contributions.values_list("meter__code", "direction", Coalesce("data", "block__data"))
    return (codec.decode(bytes(data), code, Direction(way)) for code, way, data in rows)


def close_emptied(community: Community, upload_ids: Collection[int | None]) -> None:
    """An upload of which nothing is left counts as undone."""
    emptied = community.uploads.filter(
        pk__in=[pk for pk in upload_ids if pk], contributions=None, undone_at=None
    )
    emptied.exclude(files__prices__isnull=False).update(undone_at=timezone.now())


def swap_import_and_export(meter: Meter) -> None:
    """Write each current block again, in the other direction."""
    opposite = {Direction.IMPORT.value: Direction.EXPORT, Direction.EXPORT.value: Direction.IMPORT}
    blocks = list(meter.blocks.filter(is_current=True, direction__in=list(opposite)))
    swapped = [
        _NewBlock(
            (meter.pk, opposite[block.direction].value, block.month),
            block.upload_id,
            block.is_revision,
            _Content(*(getattr(block, name) for name in _Content._fields)),
        )
        for block in blocks
    ]
    _replace(meter.community, [block.pk for block in blocks], swapped)
    contributions = list(meter.contributions.filter(direction__in=list(opposite)).defer("data"))
    for contribution in contributions:
        contribution.direction = opposite[contribution.direction].value
    Contribution.objects.bulk_update(contributions, ["direction"], _ROWS_PER_QUERY)


def _replace(community: Community, old_ids: list[int], blocks: list[_NewBlock]) -> None:
    for first in range(0, len(old_ids), _ROWS_PER_QUERY):
        outdated = ReadingBlock.objects.filter(pk__in=old_ids[first : first + _ROWS_PER_QUERY])
        outdated.update(is_current=False)
    earlier = ReadingBlock.objects.filter(
        meter__community=community, month__in={block.place[2] for block in blocks}
    )
    rows = earlier.values_list("meter", "direction", "month").annotate(latest=Max("version"))
    latest = {row[:3]: row[3] for row in rows}
    _insert(
        ReadingBlock,
        [*_KEY_FIELDS, "version", "is_current", "upload_id", "is_revision", *_Content._fields],
        [
            (*place, latest.get(place, 0) + 1, True, upload_id, is_revision, *content)
            for place, upload_id, is_revision, content in blocks
        ],
    )


def _insert(model: type[Model], columns: Sequence[str], rows: Sequence[Sequence[Any]]) -> None:
    """Several times quicker than `bulk_create`, which matters while other writers wait."""
    table, *names = map(connection.ops.quote_name, [model._meta.db_table, *columns])
    marks = ", ".join(["%s"] * len(names))
    with connection.cursor() as cursor:
        cursor.executemany(f"INSERT INTO {table} ({', '.join(names)}) VALUES ({marks})", rows)


def _content_of(runs: Sequence[Series], data: bytes) -> _Content:
    known = [int(np.count_nonzero(run.quality != Quality.MISSING.value)) for run in runs]
    return _Content(
        start_s=runs[0].start_s,
        end_s=runs[-1].end_s,
        known_slots=sum(known),
        known_s=sum(slots * run.step_s for slots, run in zip(known, runs, strict=True)),
        total_milli_wh=sum(int(run.milli_wh.sum()) for run in runs),
        data=data,
    )
