"""Stored estimates for gaps follow the readings that they were made from."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple
from zoneinfo import ZoneInfo

from allocation.community import audit
from allocation.community.models import User
from allocation.engine.core.needs import Gap
from allocation.engine.core.series import MILLI_WH_PER_KWH, Direction, Quality, Series
from allocation.engine.core.setup import Span
from allocation.engine.core.slots import HOUR_S, clip, spans_without
from allocation.engine.readings.estimates import estimate_gaps
from allocation.metering.models import Contribution, Upload
from allocation.metering.readings import codec, store, versions
from allocation.metering.readings.merging import difference, joined
from allocation.periods import Month


class EstimateTotals(NamedTuple):
    """`hours` are by the clock: an hour counts once, in however many meters and directions."""

    hours: float
    kwh: float
    meter_count: int


def estimate_totals(upload: Upload) -> EstimateTotals:
    """What an upload of estimates holds now."""
    runs = [run for one in versions.readings_of(upload.contributions.all()) for run in one]
    known_s = sum(end_s - start_s for start_s, end_s in _known_spans(runs))
    milli_wh = sum(int(run.milli_wh.sum()) for run in runs)
    return EstimateTotals(
        known_s / HOUR_S, milli_wh / MILLI_WH_PER_KWH, len({run.meter for run in runs})
    )


def source_months(month: Month) -> list[Month]:
    """Those whose readings serve for a gap in this one."""
    return [month - 1, month, month + 1]


def source_span_s(month: Month, zone: ZoneInfo) -> Span:
    first, *_between, last = source_months(month)
    return first.span_s(zone)[0], last.span_s(zone)[1]


def refresh_estimates(
    *,
    actor: User | None,
    upload: Upload,
    changed: Collection[versions.BlockKey],
    withdrawn: Mapping[versions.BlockKey, int],
) -> None:
    """Call it under the lock, once storing or undoing the upload has changed these places.

    An estimate whose sources were corrected is made again. One that lost sources is removed, as
    what is left may be a poor guide. `withdrawn` has the id of each contribution that was
    undone. Readings that arrived after an estimate are no source of it, and leave it alone.
    """
    community, changed_at = upload.community, set(changed)
    withdrawn_ids = {place: pk for place, pk in withdrawn.items() if place in changed_at}
    estimates = Contribution.objects.filter(upload__community=community, upload__is_estimate=True)
    redone, removed = [], []
    for one in estimates.select_related("meter").defer("data"):
        around = [
            (one.meter_id, one.direction, month.first_day)
            for month in source_months(Month.of(one.month))
        ]
        if changed_at.isdisjoint(around):
            continue
        (stored,) = versions.readings_of(estimates.filter(pk=one.pk))
        if min(run.quality.min() for run in stored) > Quality.LIKE_DAYS:
            continue  # stated zeros and simulations rest on no reading
        fresh = _made_again(one, stored)
        lost = [place for place in around if withdrawn_ids.get(place, one.pk) < one.pk]
        is_same = bool(fresh) and _are_alike(stored, fresh)
        # In the undone month even an unchanged one goes: its gap may be the upload's doing.
        if not fresh or one.place in lost or (lost and not is_same):
            removed.append(one)
        elif not is_same:
            one.block, one.data = None, codec.encode(fresh)
            redone.append(one)
    Contribution.objects.bulk_update(redone, ["block", "data"], batch_size=100)
    for one in removed:
        one.delete()
    moved = versions.rebuild(community, {one.place for one in (*redone, *removed)})
    reestimated, reopened = (
        sorted({one.meter_id for one in group if one.place in moved}) for group in (redone, removed)
    )
    versions.close_emptied(community, {one.upload_id for one in removed})
    upload.meters_reestimated, upload.meters_with_reopened_gaps = len(reestimated), len(reopened)
    cause = {"upload": upload.pk}
    if reestimated:
        audit.record(community, actor, "readings.estimates_redone", **cause, meters=reestimated)
    if reopened:
        audit.record(community, actor, "readings.estimates_removed", **cause, meters=reopened)


def _made_again(estimate: Contribution, stored: Sequence[Series]) -> list[Series]:
    """From today's readings for the times that were measured when it was first made."""
    meter, direction = estimate.meter, Direction(estimate.direction)
    community, months = meter.community, source_months(Month.of(estimate.month))
    around_s = source_span_s(Month.of(estimate.month), community.zone)
    earlier = meter.contributions.filter(
        direction=direction, month__in=[one.first_day for one in months], pk__lt=estimate.pk
    )
    then = [run for one in versions.readings_of(earlier) for run in one]
    unknown_then = spans_without(then, around_s, below=Quality.INTERPOLATED)
    sources = [
        _blanked(run, unknown_then)
        for run in store.load_meters(community, months, [meter.code])
        if run.direction == direction
    ]
    gaps = [Gap(meter.code, direction, *span_s) for span_s in _known_spans(stored)]
    made = [one for one in estimate_gaps(gaps, sources, around_s, community.zone) if one.known_s]
    return joined(made) if made else []


def _blanked(run: Series, spans_s: Sequence[Span]) -> Series:
    blanked = replace(run, quality=run.quality.copy())
    for span_s in spans_s:
        clip(blanked, span_s).quality[:] = Quality.MISSING
    return blanked


def _are_alike(stored: Sequence[Series], fresh: Sequence[Series]) -> bool:
    change = difference(stored, fresh)
    return _known_spans(stored) == _known_spans(fresh) and not (change.changed or change.unused)


def _known_spans(runs: Sequence[Series]) -> list[Span]:
    """When any of the runs has a value."""
    if not runs:
        return []
    whole_s = min(run.start_s for run in runs), max(run.end_s for run in runs)
    holes = spans_without(runs, whole_s, below=Quality.MISSING)
    edges_s = [whole_s[0], *(edge_s for hole in holes for edge_s in hole), whole_s[1]]
    return [(a, b) for a, b in zip(edges_s[::2], edges_s[1::2], strict=True) if a < b]
