"""Blocks are the overlay of contributions, oldest first. Write under the community's lock."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from itertools import groupby

import numpy as np
from django.db.models import Max, QuerySet
from django.db.models.functions import Coalesce

from allocation.community import audit
from allocation.community.models import Community, User
from allocation.engine.series import Direction, Quality, Series
from allocation.metering import codec
from allocation.metering.merging import overlay_all, same_readings
from allocation.metering.models import Contribution, Meter, ReadingBlock, Upload

_ROWS_PER_QUERY = 500

# Meter id, direction, first day of the month.
_Place = tuple[int, str, date]


@dataclass(frozen=True)
class Stored:
    """How many blocks were written for the first time, and how many got a new version."""

    new: int
    changed: int


@dataclass(frozen=True)
class Current:
    block_id: int
    data: bytes

    def runs(self, direction: Direction) -> list[Series]:
        return codec.decode(self.data, None, direction)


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
    new_block: ReadingBlock | None
    is_signed: bool


def current_in_month(
    community: Community, month: date, codes: Collection[str]
) -> dict[tuple[str, Direction], Current]:
    blocks = ReadingBlock.objects.filter(meter__community=community, month=month, is_current=True)
    if len(codes) <= _ROWS_PER_QUERY:
        blocks = blocks.filter(meter__code__in=codes)
    rows = blocks.values_list("meter__code", "direction", "pk", "data")
    return {(code, Direction(way)): Current(pk, bytes(data)) for code, way, pk, data in rows}


def layer(
    code: str,
    month: date,
    runs: Sequence[Series],
    old: Current | None,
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
        block = _block(result, encoded if is_whole else codec.encode(result))
    old_id = old.block_id if old else None
    return Layer(code, direction, month, None if is_whole else encoded, old_id, block, is_signed)


def write_layers(
    community: Community, actor: User | None, layers: Sequence[Layer], upload: Upload | None
) -> Stored:
    """The blocks that the layers were worked out on must still be the current ones."""
    ids = dict(community.meters.values_list("code", "pk"))
    blocks, replaced, contributions = [], [], []
    for one in layers:
        place = {"meter_id": ids[one.code], "direction": one.direction.value, "month": one.month}
        contribution = Contribution(
            **place, upload=upload, is_signed=one.is_signed, data=one.own_data
        )
        if block := one.new_block:
            block.meter_id, block.direction, block.month = ids[one.code], one.direction, one.month
            block.upload, block.is_revision = upload, one.old_block_id is not None
            blocks.append(block)
            replaced += [one.old_block_id] if one.old_block_id else []
        if one.own_data is None and block:
            contribution.block = block
        elif one.own_data is None:
            contribution.block_id = one.old_block_id
        contributions.append(contribution)
    _replace(community, replaced, blocks)
    Contribution.objects.bulk_create(contributions, _ROWS_PER_QUERY)
    stored = Stored(new=len(blocks) - len(replaced), changed=len(replaced))
    if blocks:
        upload_id = upload.pk if upload else None
        audit.record(community, actor, "readings.stored", upload=upload_id, **vars(stored))
    return stored


def withdraw(upload: Upload) -> int:
    """Rebuild every block as if the upload had never been. Returns how many changed."""
    community = upload.community
    places = list(upload.contributions.order_by("month").values_list("meter", "direction", "month"))
    blocks, replaced = [], []
    for month, in_month in groupby(places, lambda place: place[2]):
        near = {"month": month, "meter__in": upload.contributions.values("meter")}
        others = _data_by_place(Contribution.objects.filter(**near).exclude(upload=upload))
        rows = ReadingBlock.objects.filter(**near, is_current=True)
        current = {
            (meter_id, direction, month): Current(pk, bytes(data))
            for meter_id, direction, pk, data in rows.values_list(
                "meter", "direction", "pk", "data"
            )
        }
        for place in in_month:
            direction = Direction(place[1])
            runs: list[Series] = []
            for data in others.get(place, ()):
                runs = overlay_all(runs, codec.decode(data, None, direction))
            if same_readings(runs, current[place].runs(direction)):
                continue
            replaced.append(current[place].block_id)
            if runs:
                block = _block(runs, codec.encode(runs))
                block.meter_id, block.direction, block.month = place
                block.is_revision = True
                blocks.append(block)
    upload.contributions.all().delete()
    _replace(community, replaced, blocks)
    return len(replaced)


def swap_import_and_export(meter: Meter) -> None:
    """Write each current block again, in the other direction."""
    opposite = {Direction.IMPORT.value: Direction.EXPORT, Direction.EXPORT.value: Direction.IMPORT}
    blocks = list(meter.blocks.filter(is_current=True, direction__in=list(opposite)))
    replaced = [block.pk for block in blocks]
    for block in blocks:
        block.pk, block.direction = None, opposite[block.direction].value
    _replace(meter.community, replaced, blocks)
    contributions = list(meter.contributions.filter(direction__in=list(opposite)).defer("data"))
    for contribution in contributions:
        contribution.direction = opposite[contribution.direction].value
    Contribution.objects.bulk_update(contributions, ["direction"], _ROWS_PER_QUERY)


def _data_by_place(contributions: QuerySet[Contribution]) -> Mapping[_Place, list[bytes]]:
    rows = contributions.order_by("pk").values_list(
        "meter", "direction", "month", Coalesce("data", "block__data")
    )
    by_place = defaultdict(list)
    for meter_id, direction, month, data in rows:
        by_place[meter_id, direction, month].append(bytes(data))
    return by_place


def _replace(community: Community, old_ids: list[int], blocks: list[ReadingBlock]) -> None:
    for first in range(0, len(old_ids), _ROWS_PER_QUERY):
        outdated = ReadingBlock.objects.filter(pk__in=old_ids[first : first + _ROWS_PER_QUERY])
        outdated.update(is_current=False)
    earlier = ReadingBlock.objects.filter(
        meter__community=community, month__in={block.month for block in blocks}
    )
    rows = earlier.values_list("meter", "direction", "month").annotate(latest=Max("version"))
    latest = {row[:3]: row[3] for row in rows}
    for block in blocks:
        block.version = latest.get((block.meter_id, block.direction, block.month), 0) + 1
    ReadingBlock.objects.bulk_create(blocks, _ROWS_PER_QUERY)


def _block(runs: Sequence[Series], data: bytes) -> ReadingBlock:
    known = [int(np.count_nonzero(run.quality != Quality.MISSING.value)) for run in runs]
    return ReadingBlock(
        start_s=runs[0].start_s,
        end_s=runs[-1].end_s,
        known_slots=sum(known),
        known_s=sum(slots * run.step_s for slots, run in zip(known, runs, strict=True)),
        total_milli_wh=sum(int(run.milli_wh.sum()) for run in runs),
        data=data,
    )
