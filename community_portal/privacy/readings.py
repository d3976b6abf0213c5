"""A member's readings in the plain long layout, for the time that each meter was theirs."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import datetime
from decimal import Decimal

from allocation.community.models import Member
from allocation.engine.series import MILLI_WH_PER_KWH, Direction, Quality
from allocation.engine.slots import during
from allocation.metering import codec
from allocation.metering.models import Meter
from allocation.periods import Month


def monthly_rows(member: Member, directions: Sequence[Direction]) -> Iterator[list[list[object]]]:
    """One meter and month at a time."""
    zone = member.community.zone
    for held in member.meter_assignments.select_related("meter"):
        blocks = held.meter.blocks.filter(is_current=True, direction__in=directions)
        for day in blocks.order_by("month").values_list("month", flat=True).distinct():
            month = Month.of(day)
            if span_s := during(month.span_s(zone), zone, held.period, member.period):
                slots = _slots(held.meter, month, *span_s)
                yield [
                    [
                        datetime.fromtimestamp(start_s, zone).isoformat(timespec="minutes"),
                        held.meter.code,
                        *map(slots[start_s].get, directions),
                    ]
                    for start_s in sorted(slots)
                    if not slots[start_s].keys().isdisjoint(directions)
                ]


def _slots(
    meter: Meter, month: Month, from_s: int, until_s: int
) -> dict[int, dict[Direction, Decimal]]:
    """Only slots wholly inside the span: one that reaches beyond it is partly somebody else's."""
    slots: dict[int, dict[Direction, Decimal]] = defaultdict(dict)
    for block in meter.blocks.filter(is_current=True, month=month.first_day):
        for run in codec.decode(block.data, meter.code, Direction(block.direction)):
            starts_s = range(run.start_s, run.end_s, run.step_s)
            values = zip(starts_s, run.milli_wh.tolist(), run.quality.tolist(), strict=True)
            for start_s, milli_wh, quality in values:
                if quality != Quality.MISSING and from_s <= start_s <= until_s - run.step_s:
                    slots[start_s][run.direction] = Decimal(milli_wh) / MILLI_WH_PER_KWH
    return slots
