"""What is measured, estimated and missing, for each meter and local day."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from functools import cached_property
from typing import Self

import numpy as np
from django.db.models import TextChoices
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from allocation.community.models import Community
from allocation.engine.core.arrays import Ints
from allocation.engine.core.needs import Gap, Need, find_gaps, find_needs
from allocation.engine.core.series import Quality, Series
from allocation.engine.core.setup import Span
from allocation.engine.core.slots import HOUR_S, overlap, spans_without
from allocation.engine.readings.plausibility import Flag, find_flags
from allocation.errors import InputError
from allocation.metering.engine_setup import metering_setup
from allocation.metering.models import Meter
from allocation.metering.readings import store
from allocation.metering.unassigned import unassigned_energy
from allocation.periods import DateRange, Month, midnight_s, months_touching
from allocation.toolkit.formatting import month_name


@dataclass(frozen=True)
class MonthOrYear:
    """As chosen on a page or in the API."""

    months: tuple[Month, ...]

    @classmethod
    def year(cls, year: int) -> Self:
        return cls(tuple(Month(year, number) for number in range(1, 13)))

    @classmethod
    def parse(cls, text: str) -> Self:
        try:
            if "-" in text:
                return cls((Month.parse(text),))
            return cls.year(Month.parse(f"{text}-01").year)
        except ValueError as error:
            message = _("Give the period as a year such as 2026, or a month such as 2026-03.")
            raise InputError(message, code="bad_period", field="period") from error

    def __str__(self) -> str:
        return str(self.months[0] if len(self.months) == 1 else self.months[0].year)

    @property
    def name(self) -> str:
        return month_name(self.months[0]) if len(self.months) == 1 else str(self)

    @property
    def days(self) -> list[date]:
        first, end = self.months[0].first_day, (self.months[-1] + 1).first_day
        return [first + timedelta(days=index) for index in range((end - first).days)]


class DayState(TextChoices):
    MEASURED = "measured", gettext_lazy("Measured")
    ESTIMATED = "estimated", gettext_lazy("Estimated")
    MISSING = "missing", gettext_lazy("Missing")
    UNASSIGNED = "unassigned", gettext_lazy("On nobody's bill")
    NOT_NEEDED = "not_needed", gettext_lazy("Not needed")


@dataclass(frozen=True)
class Day:
    """Hours are by the clock: each counts once, as the worst of the meter's directions."""

    date: date
    measured_hours: float
    estimated_hours: float
    missing_hours: float
    is_flagged: bool
    # Whether its energy reaches no member, and that is not accepted.
    is_unassigned: bool

    @property
    def state(self) -> DayState:
        """The worst of the day."""
        if self.missing_hours:
            return DayState.MISSING
        if self.is_unassigned:
            return DayState.UNASSIGNED
        if self.estimated_hours:
            return DayState.ESTIMATED
        return DayState.MEASURED if self.measured_hours else DayState.NOT_NEEDED


@dataclass
class MeterCoverage:
    meter: Meter
    export_only: bool
    days: list[Day] = field(default_factory=list)
    gaps: list[Gap] = field(default_factory=list)
    flags: list[Flag] = field(default_factory=list)
    unassigned: list[DateRange] = field(default_factory=list)

    @cached_property
    def day_counts(self) -> dict[str, int]:
        counts = Counter(day.state for day in self.days)
        return {state.value: counts[state] for state in DayState}


class Survey:
    """Reads the community's setup once, so make one for each request or job."""

    def __init__(self, community: Community) -> None:
        self.community = community
        self.setup = metering_setup(community)
        self.covered_s = store.covered_span_s(community)

    @property
    def months(self) -> list[Month]:
        return list(months_touching(*self.covered_s, self.setup.zone)) if self.covered_s else []

    def period(self, text: str) -> MonthOrYear:
        """Without a choice, the latest month with readings. Raises InputError."""
        if text:
            return MonthOrYear.parse(text)
        return MonthOrYear((self.months[-1] if self.months else Month.of(self.community.today()),))

    def needs(self, month: Month, codes: Collection[str], series: Sequence[Series]) -> list[Need]:
        """Exactly what the month's bills need: never anything beyond the community's readings."""
        span_s = self.covered_s and overlap(month.span_s(self.setup.zone), self.covered_s)
        if not span_s:
            return []
        inside = [one for one in series if overlap((one.start_s, one.end_s), span_s)]
        meters = tuple(one for one in self.setup.meters if one.key in codes)
        held = tuple(one for one in self.setup.assignments if one.meter in codes)
        return find_needs(replace(self.setup, meters=meters, assignments=held), inside, span_s)

    def worst_first(self, period: MonthOrYear, search: str = "") -> list[Meter]:
        """By missing time, then by months of only zeros. It opens no readings."""
        search = search.replace("\0", "").strip()
        meters = list(self.community.meters.filter(code__icontains=search))
        codes = {meter.code for meter in meters}
        blocks = store.current_blocks(self.community).filter(
            month__in=[month.first_day for month in period.months]
        )
        summaries = {
            row[:3]: row[3:]
            for row in blocks.values_list(
                "meter__code", "direction", "month", "start_s", "end_s", "known_s", "total_milli_wh"
            )
        }
        missing_s: Counter[str] = Counter()
        silent: Counter[str] = Counter()
        for month in period.months:
            for need in self.needs(month, codes, []):
                place = need.meter.key, need.direction.value, month.first_day
                start_s, end_s, known_s, milli_wh = summaries.get(place, (0, 0, 0, 0))
                held_s = overlap(need.span_s, (start_s, end_s)) or (0, 0)
                holes_s = end_s - start_s - known_s
                missing_s[need.meter.key] += _length(need.span_s) - _length(held_s) + holes_s
                silent[need.meter.key] += milli_wh == 0
        return sorted(meters, key=lambda meter: (-missing_s[meter.code], -silent[meter.code]))

    def coverage(self, period: MonthOrYear, meters: Sequence[Meter]) -> list[MeterCoverage]:
        """Opens the readings of these meters only."""
        codes = {meter.code for meter in meters}
        series = store.load_meters(self.community, period.months, codes)
        needs = defaultdict(list)
        for month in period.months:
            for need in self.needs(month, codes, series):
                needs[need.meter.key].append(need)
        export_only = {meter.key for meter in self.setup.meters if meter.export_only}
        days = period.days
        midnights = [*days, days[-1] + timedelta(days=1)]
        edges_s = np.array([midnight_s(day, self.setup.zone) for day in midnights])
        rows = [MeterCoverage(meter, meter.code in export_only) for meter in meters]
        waiting = [
            x for x in unassigned_energy(self.community, period.months, meters) if not x.is_accepted
        ]
        for row in rows:
            row.unassigned = [DateRange(x.start, x.end) for x in waiting if x.meter == row.meter]
            own = needs[row.meter.code]
            row.gaps = sorted(_merged(find_gaps(own)[0]), key=lambda gap: gap.start_s)
            row.flags = sorted(self._flags(own), key=lambda flag: flag.start_s)
            row.days = _days(days, edges_s, own, row)
        return rows

    def _flags(self, needs: Iterable[Need]) -> Iterator[Flag]:
        for need in needs:
            for one in need.series:
                yield from find_flags(one, need.meter, self.setup.zone)


def _days(days: list[date], edges_s: Ints, needs: list[Need], row: MeterCoverage) -> list[Day]:
    needed = _hours_by_day((need.span_s for need in needs), edges_s)
    # Operators' estimates show as estimates here, though a bill takes them as readings.
    unmeasured = _hours_by_day(
        (s for n in needs for s in spans_without(n.series, n.span_s, Quality.OPERATOR_ESTIMATE)),
        edges_s,
    )
    missing = _hours_by_day(((gap.start_s, gap.end_s) for gap in row.gaps), edges_s)
    flagged = _hours_by_day(((flag.start_s, flag.end_s) for flag in row.flags), edges_s)
    return [
        Day(
            day,
            needed[i] - unmeasured[i],
            unmeasured[i] - missing[i],
            missing[i],
            flagged[i] > 0,
            any(day in one for one in row.unassigned),
        )
        for i, day in enumerate(days)
    ]


def _hours_by_day(spans: Iterable[Span], edges_s: Ints) -> list[float]:
    seconds = np.zeros(len(edges_s) - 1, np.int64)
    reached_s = int(edges_s[0])
    for start_s, end_s in sorted(spans):
        if end_s > reached_s:
            seconds += np.diff(edges_s.clip(max(start_s, reached_s), end_s))
            reached_s = end_s
    return [one / HOUR_S for one in seconds.tolist()]


def _merged(gaps: Iterable[Gap]) -> list[Gap]:
    """One meter's gaps, joined across the ends of months and assignments."""
    merged: list[Gap] = []
    for gap in sorted(gaps, key=lambda gap: (gap.direction, gap.start_s)):
        if merged and (merged[-1].direction, merged[-1].end_s) == (gap.direction, gap.start_s):
            merged[-1] = Gap(gap.meter, gap.direction, merged[-1].start_s, gap.end_s)
        else:
            merged.append(gap)
    return merged


def _length(span_s: Span) -> int:
    return span_s[1] - span_s[0]
