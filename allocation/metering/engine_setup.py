"""The part of the engine's setup that decides which readings are needed."""

from django.db.models import Min, Q

from allocation.community.models import Community
from allocation.engine.core import setup as engine
from allocation.engine.core.series import Direction
from allocation.metering.models import MeterAssignment
from allocation.metering.readings import store
from allocation.periods import DateRange


def metering_setup(community: Community) -> engine.Setup:
    """Members, meters and assignments. Members go by `Member.key`, meters by their code."""
    assignments = MeterAssignment.objects.filter(meter__community=community).order_by("pk")
    members = community.members.order_by("pk").values_list("pk", "joined", "left")
    return engine.Setup(
        zone=community.zone,
        currency=community.currency,
        minor_digits=community.minor_digits,
        arrangement=engine.Arrangement(community.arrangement),
        sharing_key=engine.SharingKey(community.sharing_key),
        members=tuple(engine.Member(str(pk), DateRange(*days)) for pk, *days in members),
        meters=_meters(community),
        assignments=tuple(
            engine.Assignment(code, str(member), DateRange(start, end))
            for code, member, start, end in assignments.values_list(
                "meter__code", "member", "start", "end"
            )
        ),
    )


def _flowing_since_s(community: Community) -> dict[tuple[int, Direction], int | None]:
    # A column of zeros says nothing about panels, so only months with energy count.
    channels = store.current_blocks(community).values_list("meter", "direction")
    rows = channels.annotate(since_s=Min("start_s", filter=Q(total_milli_wh__gt=0)))
    return {(meter, Direction(way)): since_s for meter, way, since_s in rows}


def _meters(community: Community) -> tuple[engine.Meter, ...]:
    flowing_since_s = store.cached_by_readings(
        "flows", community, lambda: _flowing_since_s(community)
    )
    meters = []
    for meter in community.meters.order_by("pk"):
        ways = {way for way in Direction if (meter.pk, way) in flowing_since_s}
        other_way = Direction.IMPORT if meter.is_plant else Direction.EXPORT
        export_only = not meter.is_shared and ways == {Direction.EXPORT}
        meters.append(
            engine.Meter(
                meter.code,
                is_plant=meter.is_plant,
                is_battery=meter.is_battery,
                kwp=meter.kwp,
                period=meter.period,
                feed_in_end=meter.feed_in_end,
                export_only=export_only,
                two_way_since_s=None if export_only else flowing_since_s.get((meter.pk, other_way)),
            )
        )
    return tuple(meters)
