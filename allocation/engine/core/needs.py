"""Which readings a window needs, and which of them are not there."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from allocation.engine.core.series import MILLI_WH_PER_KWH, Direction, Quality, Series
from allocation.engine.core.setup import Arrangement, Meter, Setup, SharingKey, Span
from allocation.engine.core.slots import clip, during, local_time, spans_without
from allocation.periods import DateRange


@dataclass(frozen=True, eq=False)
class Need:
    """One meter's readings in one direction, for a member or (None) for shared equipment."""

    meter: Meter
    member: str | None
    direction: Direction
    span_s: Span
    series: list[Series]


@dataclass(frozen=True)
class Gap:
    meter: str
    direction: Direction
    start_s: int
    end_s: int

    def in_words(self, setup: Setup) -> dict[str, str]:
        """The values for a message about this gap."""
        name = next(meter.name for meter in setup.meters if meter.key == self.meter)
        return {
            "meter": name or self.meter,
            "direction": self.direction.value,
            "start": local_time(self.start_s, setup.zone),
            "end": local_time(self.end_s, setup.zone),
        }


def find_needs(setup: Setup, series: Iterable[Series], span_s: Span) -> list[Need]:
    by_channel: dict[tuple[str | None, Direction], list[Series]] = defaultdict(list)
    for one in series:
        by_channel[one.meter, one.direction].append(one)
    needs = []
    for meter, member, in_use_s in _meters_in_use(setup, span_s):
        required, optional = _directions(setup, meter)
        if meter.two_way_since_s is not None and meter.two_way_since_s < in_use_s[1]:
            required, optional = required + optional, []
        for direction in (*required, *optional):
            end = meter.feed_in_end if direction == Direction.EXPORT else None
            if not (used_s := during(in_use_s, setup.zone, DateRange(None, end))):
                continue
            pieces = sorted(by_channel[meter.key, direction], key=lambda one: one.start_s)
            # A home that never exported exports nothing; once it has, silence is a gap.
            if direction in required or any(_has_readings(p, until_s=used_s[1]) for p in pieces):
                clipped = (clip(piece, used_s) for piece in pieces)
                inside = [piece for piece in clipped if _has_readings(piece, until_s=used_s[1])]
                needs.append(Need(meter, member, direction, used_s, inside))
    return needs


def find_gaps(needs: Sequence[Need]) -> tuple[tuple[Gap, ...], float]:
    """The gaps, and the share of the needed readings that came from a meter or its operator."""
    gaps: list[Gap] = []
    needed_s = unmetered_s = 0
    for need in needs:
        needed_s += need.span_s[1] - need.span_s[0]
        if unmetered := spans_without(need.series, need.span_s, below=Quality.INTERPOLATED):
            unmetered_s += sum(end_s - start_s for start_s, end_s in unmetered)
            holes = spans_without(need.series, need.span_s, below=Quality.MISSING)
            gaps += (Gap(need.meter.key, need.direction, *hole) for hole in holes)
    return tuple(gaps), 1 - unmetered_s / max(needed_s, 1)


def estimated_kwh(needs: Sequence[Need]) -> dict[str | None, float]:
    """Energy in and out that rests on the portal's estimates, by member; None is the plants."""
    kwh: dict[str | None, float] = defaultdict(float)
    for need in needs:
        if need.direction != Direction.SHARED:
            for one in need.series:
                milli_wh = one.milli_wh[one.quality >= Quality.INTERPOLATED.value].sum()
                kwh[need.member] += int(milli_wh) / MILLI_WH_PER_KWH
    return dict(kwh)


def _meters_in_use(setup: Setup, span_s: Span) -> Iterator[tuple[Meter, str | None, Span]]:
    # Sorted, so that sums do not depend on the order in which things were listed.
    meters = {meter.key: meter for meter in sorted(setup.meters, key=lambda meter: meter.key)}
    memberships = {member.key: member.period for member in setup.members}
    for meter in meters.values():
        if meter.is_shared and (used_s := during(span_s, setup.zone, meter.period)):
            yield meter, None, used_s
    for assignment in sorted(setup.assignments, key=lambda one: (one.meter, one.member)):
        meter = meters[assignment.meter]
        periods = meter.period, assignment.period, memberships[assignment.member]
        if not meter.is_shared and (used_s := during(span_s, setup.zone, *periods)):
            yield meter, assignment.member, used_s


def _directions(setup: Setup, meter: Meter) -> tuple[list[Direction], list[Direction]]:
    """Those that the meter must have, and those that it may have."""
    if meter.is_battery:
        return [Direction.IMPORT, Direction.EXPORT], []
    if meter.is_plant or meter.export_only:
        return [Direction.EXPORT], [Direction.IMPORT]
    if (setup.arrangement, setup.sharing_key) == (Arrangement.OWN_SUPPLIER, SharingKey.OPERATOR):
        return [Direction.IMPORT, Direction.SHARED], [Direction.EXPORT]
    return [Direction.IMPORT], [Direction.EXPORT]


def _has_readings(series: Series, until_s: int) -> bool:
    quality = clip(series, (series.start_s, until_s)).quality
    return len(quality) > 0 and int(quality.min()) < Quality.MISSING
