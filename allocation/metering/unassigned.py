"""Measured energy that reaches no member, and a manager's acceptance that it stays unbilled."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from itertools import groupby, pairwise

import numpy as np
from django.db import transaction
from django.db.models import Prefetch, TextChoices
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from allocation.community import audit
from allocation.community.models import Community, Member, User
from allocation.engine.core.series import MILLI_WH_PER_KWH, Direction, Series
from allocation.errors import InputError
from allocation.metering.models import AcceptedEnergy, Meter, MeterAssignment
from allocation.metering.readings import codec, store, versions
from allocation.periods import DateRange, Month, midnight_s
from allocation.toolkit.formatting import number, short_date
from allocation.toolkit.validation import last_day

# What an acceptance is given for. It holds while the unassigned energy has exactly these.
_FIGURES = ("meter_id", "start", "end", "import_milli_wh", "export_milli_wh")


class Cause(TextChoices):
    NO_HOLDER = "no_holder", gettext_lazy("The meter belonged to nobody.")
    HOLDER_LEFT = "holder_left", gettext_lazy("The meter's member had left.")
    HOLDER_NOT_JOINED = "holder_not_joined", gettext_lazy("The meter's member had not joined yet.")
    AFTER_FEED_IN = "after_feed_in", gettext_lazy("The meter's last day of feed-in had passed.")
    OUT_OF_SERVICE = "out_of_service", gettext_lazy("These days lie outside its days in service.")
    NO_MEMBERS = "no_members", gettext_lazy("The community had no members.")


@dataclass(frozen=True)
class UnassignedEnergy:
    """What one meter measured on consecutive days of one month, and no bill counts."""

    meter: Meter
    start: date
    end: date
    cause: Cause
    # Who held the meter without being a member.
    holder: Member | None
    import_milli_wh: int = 0
    export_milli_wh: int = 0
    is_accepted: bool = False

    @property
    def meter_id(self) -> int:
        return self.meter.pk

    @property
    def figures(self) -> dict[str, int | date]:
        return {name: getattr(self, name) for name in _FIGURES}

    @property
    def key(self) -> str:
        """Names these days with this energy, so that nobody accepts what they have not seen."""
        return "_".join(map(str, self.figures.values()))

    @property
    def month(self) -> Month:
        return Month.of(self.start)

    @property
    def last_day(self) -> date | None:
        return last_day(self.end)

    @property
    def import_kwh(self) -> Decimal:
        return Decimal(self.import_milli_wh) / MILLI_WH_PER_KWH

    @property
    def export_kwh(self) -> Decimal:
        return Decimal(self.export_milli_wh) / MILLI_WH_PER_KWH

    @property
    def kwh(self) -> Decimal:
        return self.import_kwh + self.export_kwh

    def in_words(self) -> str:
        assert self.last_day is not None
        message = _(
            "Meter %(meter)s measured %(kwh)s kWh from %(first)s to %(last)s that are on nobody's "
            "bill. %(cause)s"
        )
        return message % {
            "meter": self.meter.code,
            "kwh": number(self.kwh, 3),
            "first": short_date(self.start),
            "last": short_date(self.last_day),
            "cause": self.cause.label,
        }


def unassigned_energy(
    community: Community,
    months: Sequence[Month] | None = None,
    meters: Collection[Meter] | None = None,
) -> list[UnassignedEnergy]:
    """By month, meter and day; None means all. Meters that count all month stay unopened.

    This is the other side of `engine.core.needs`: between them they hold all that was measured.
    """
    held = Prefetch("assignments", MeterAssignment.objects.select_related("member"))
    chosen = community.meters.prefetch_related(held)
    if meters is not None:
        chosen = chosen.filter(pk__in=[one.pk for one in meters])
    memberships = [DateRange(*days) for days in community.members.values_list("joined", "left")]
    acceptances = AcceptedEnergy.objects.filter(meter__community=community)
    accepted = set(acceptances.values_list(*_FIGURES))
    entries: list[UnassignedEnergy] = []
    for month in store.months_with_readings(community) if months is None else months:
        days = DateRange(month.first_day, (month + 1).first_day)
        with_members = _first_to_last(memberships, days)
        entries += (x for one in chosen for x in _uncounted(one, days, with_members))
    found = _measured(community, entries)
    return [replace(x, is_accepted=tuple(x.figures.values()) in accepted) for x in found]


def total_kwh(entries: Sequence[UnassignedEnergy]) -> Decimal:
    """Use and feed-in together."""
    return sum((one.kwh for one in entries), Decimal(0))


@transaction.atomic
def set_accepted(
    *, community: Community, actor: User | None, keys: Collection[str], is_accepted: bool
) -> list[UnassignedEnergy]:
    """Accept that these days stay off the bills, or take that back. Repeating does nothing.

    Raises InputError, and changes none, if one's days or energy are no longer as its key says.
    """
    community.lock()
    entries = [one for one in unassigned_energy(community) if one.key in keys]
    if not keys or len(entries) < len(set(keys)):
        message = _("The days or the energy have changed since you looked. Check them once more.")
        raise InputError(message, code="energy_changed", field="keys")
    for one in entries:
        if one.is_accepted == is_accepted:
            continue
        if is_accepted:
            AcceptedEnergy.objects.create(**one.figures)
        else:
            AcceptedEnergy.objects.filter(**one.figures).delete()
        audit.record(
            community,
            actor,
            "meter.energy_accepted" if is_accepted else "meter.acceptance_withdrawn",
            meter=one.meter_id,
            start=one.start,
            end=one.end,
            import_kwh=one.import_kwh,
            export_kwh=one.export_kwh,
        )
    return [replace(one, is_accepted=is_accepted) for one in entries]


def _first_to_last(memberships: Sequence[DateRange], days: DateRange) -> DateRange:
    """The engine's window: from the first joining to the last leaving of these days' members."""
    present = [one for one in memberships if one.overlaps(days)]
    return DateRange(
        min((one.start or date.min for one in present), default=date.max),
        max((one.end or date.max for one in present), default=date.max),
    )


def _uncounted(
    meter: Meter, days: DateRange, with_members: DateRange
) -> Iterator[UnassignedEnergy]:
    """The runs of days on which readings would reach nobody, as yet without their energy."""
    periods = [days, with_members, meter.period, DateRange(meter.feed_in_end)]
    for held in meter.assignments.all():
        periods += held.period, held.member.period
    changes = {day for one in periods for day in (one.start, one.end) if day}
    pieces = pairwise(sorted(day for day in changes if day in days or day == days.end))
    for why, group in groupby(pieces, lambda piece: _why_uncounted(meter, piece[0], with_members)):
        if why:
            alike = list(group)
            yield UnassignedEnergy(meter, alike[0][0], alike[-1][1], *why)


def _why_uncounted(
    meter: Meter, day: date, with_members: DateRange
) -> tuple[Cause, Member | None] | None:
    if meter.is_shared:
        if day not in meter.period:
            return Cause.OUT_OF_SERVICE, None
        return None if day in with_members else (Cause.NO_MEMBERS, None)
    holder = next((held.member for held in meter.assignments.all() if day in held.period), None)
    if holder is None:
        return Cause.NO_HOLDER, None
    if day not in holder.period:
        has_left = holder.left and holder.left <= day
        return Cause.HOLDER_LEFT if has_left else Cause.HOLDER_NOT_JOINED, holder
    return (Cause.AFTER_FEED_IN, None) if meter.feed_in_end and meter.feed_in_end <= day else None


def _measured(
    community: Community, entries: Sequence[UnassignedEnergy]
) -> Iterator[UnassignedEnergy]:
    """Those that hold any energy, with it. One block is open at a time."""
    by_block = defaultdict(list)
    for one in entries:
        for direction in (Direction.IMPORT, Direction.EXPORT):
            if direction == Direction.EXPORT or one.cause != Cause.AFTER_FEED_IN:
                by_block[one.meter_id, direction.value, one.month.first_day].append(one)
    blocks = store.current_blocks(community).filter(
        month__in={one.month.first_day for one in entries}, total_milli_wh__gt=0
    )
    blocks = versions.for_meters(blocks, {one.meter.code for one in entries})
    milli_wh: Counter[tuple[UnassignedEnergy, str]] = Counter()
    for meter, way, month, data in blocks.values_list(
        "meter", "direction", "month", "data"
    ).iterator():
        for one in by_block.get((meter, way, month), ()):
            span_s = midnight_s(one.start, community.zone), midnight_s(one.end, community.zone)
            for run in codec.decode(data, None, Direction(way)):
                milli_wh[one, way] += _metered_milli_wh(run, span_s)
    for one in entries:
        used, fed_in = milli_wh[one, Direction.IMPORT], milli_wh[one, Direction.EXPORT]
        if used or fed_in:
            yield replace(one, import_milli_wh=used, export_milli_wh=fed_in)


def _metered_milli_wh(run: Series, span_s: tuple[int, int]) -> int:
    """A slot that midnight cuts through counts pro rata, as it does on bills."""
    running = np.concatenate(([0], (run.milli_wh * run.is_metered).cumsum()))
    before, after = np.interp(span_s, np.arange(run.start_s, run.end_s + 1, run.step_s), running)
    return round(after - before)
