"""Filling gaps with estimates in the background, as one entry that can be undone."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from django.db import transaction
from django.db.models import Min, QuerySet

from allocation.community.models import Community, Job, User
from allocation.engine.core.needs import Gap, find_gaps
from allocation.engine.core.series import Direction, Quality, Series
from allocation.engine.core.slots import DAY_S, spans_without
from allocation.engine.readings.estimates import estimate_gaps, stated_zero
from allocation.errors import InputError
from allocation.jobs import Run, enqueue
from allocation.metering import uploads
from allocation.metering.models import Meter, Upload
from allocation.metering.quality.coverage import MonthOrYear, Survey
from allocation.metering.readings import store
from allocation.metering.readings.estimates import (
    EstimateTotals,
    estimate_totals,
    source_months,
    source_span_s,
)
from allocation.periods import Month
from allocation.text import Reason, because, explain, gettext_noop
from allocation.text import gettext as _
from allocation.toolkit.formatting import month_name

FILL_JOB = "metering.fill"
_REASONS_KEPT = 50
_WHY_LEFT = {
    "too_few_readings": gettext_noop(
        "Meter %(meter)s, %(direction)s from %(start)s to %(end)s: there are too few measured "
        "readings for these times of day in this month and the months beside it. Upload readings."
    ),
    "before_first_export": gettext_noop(
        "Meter %(meter)s, %(direction)s from %(start)s to %(end)s: it had not fed in before, so "
        "the panels may not have been running. Upload readings, or count the gap as zero on its "
        "page."
    ),
}

_Channel = tuple[str | None, Direction]


@dataclass(frozen=True)
class Filling:
    """A job and, once it is done, what came of it."""

    job: Job
    upload: Upload | None
    hours: float
    kwh: float
    meter_count: int
    left_count: int
    left: Sequence[str]


@transaction.atomic
def start_filling(
    *,
    community: Community,
    actor: User | None,
    meter: Meter | None = None,
    period: MonthOrYear | None = None,
    as_zero: bool = False,
) -> Job:
    """Queue the filling; None means all. `as_zero` states that the meter fed nothing in."""
    if as_zero and meter is None:
        message = _("Gaps can be counted as zero for one meter at a time. Choose a meter.")
        raise InputError(message, code="needs_meter", field="meter")
    community.lock()
    scope = {"meter_id": meter and meter.pk, "period": str(period or ""), "as_zero": as_zero}
    if active := fill_jobs(community).filter(state__in=Job.ACTIVE_STATES).first():
        if active.arguments == scope:
            return active
        message = _("Gaps are being filled already. Wait until that is done.")
        raise InputError(message, code="already_filling")
    return enqueue(FILL_JOB, community, actor, **scope)


def fill_jobs(community: Community) -> QuerySet[Job]:
    return community.jobs.filter(kind=FILL_JOB).order_by("-pk")


def fillings(community: Community, jobs: Sequence[Job]) -> list[Filling]:
    outcomes = [job.arguments.get("outcome", {}) for job in jobs]
    stored = community.uploads.in_bulk([x["upload_id"] for x in outcomes if x.get("upload_id")])
    found = []
    for job, outcome in zip(jobs, outcomes, strict=True):
        upload = stored.get(outcome.get("upload_id"))
        extent = EstimateTotals(outcome.get("hours", 0), outcome.get("kwh", 0), 0)
        if upload and not upload.undone_at:
            extent = estimate_totals(upload)  # corrected readings may have changed it since
        left = [explain(reason) for reason in outcome.get("left", [])]
        found.append(Filling(job, upload, *extent, outcome.get("left_count", 0), left))
    return found


def fill(run: Run) -> None:
    job, community = run.job, run.job.community
    meters, readings = community.meters.all(), store.readings_version(community)
    if job.arguments["meter_id"]:
        meters = meters.filter(pk=job.arguments["meter_id"])
    filler = _Filler(Survey(community), set(meters.values_list("code", flat=True)))
    period = job.arguments["period"]
    months = MonthOrYear.parse(period).months if period else filler.survey.months
    for index, month in enumerate(months):
        step = _("Filling the gaps in %(month)s.") % {"month": month_name(month)}
        run.report(index / len(months), step)
        if job.arguments["as_zero"]:
            filler.state_zero(month)
        else:
            filler.estimate(month)
    upload, extent = None, EstimateTotals(0, 0, 0)
    with run.finishing():
        community.lock()
        if store.readings_version(community) != readings:
            message = _("The readings changed meanwhile. Estimate the gaps once more.")
            raise InputError(message, code="readings_changed")
        if any(one.known_s for one in filler.series):
            upload = uploads.store_estimates(
                community=community, actor=job.started_by, series=filler.series
            )
            extent = estimate_totals(upload)
        job.arguments["outcome"] = {
            "upload_id": upload.pk if upload else None,
            "hours": extent.hours,
            "kwh": extent.kwh,
            "left_count": len(filler.left),
            "left": filler.left[:_REASONS_KEPT],
        }
        job.save(update_fields=["arguments"])


@dataclass
class _Filler:
    survey: Survey
    codes: set[str]
    series: list[Series] = field(default_factory=list)
    left: list[Reason] = field(default_factory=list)

    def state_zero(self, month: Month) -> None:
        self.series += [
            stated_zero(x) for x in self._gaps(month) if x.direction == Direction.EXPORT
        ]

    def estimate(self, month: Month) -> None:
        gaps: dict[_Channel, list[Gap]] = defaultdict(list)
        for gap in self._after_first_export(self._gaps(month)):
            gaps[gap.meter, gap.direction].append(gap)
        readings = defaultdict(list)
        patchy = {own[0].meter for own in gaps.values()}
        for one in store.load_meters(self.survey.community, source_months(month), patchy):
            readings[one.meter, one.direction].append(one)
        zone = self.survey.setup.zone
        around_s = source_span_s(month, zone)
        for channel, own in gaps.items():
            estimates = estimate_gaps(own, readings[channel], around_s, zone)
            self.series += estimates
            for index, gap in enumerate(own):
                span_s = gap.start_s, gap.end_s
                for hole in spans_without(estimates[index : index + 1], span_s, Quality.MISSING):
                    self._leave("too_few_readings", Gap(gap.meter, gap.direction, *hole))

    def _gaps(self, month: Month) -> Sequence[Gap]:
        series = store.load_meters(self.survey.community, [month], self.codes)
        return find_gaps(self.survey.needs(month, self.codes, series))[0]

    def _after_first_export(self, gaps: Sequence[Gap]) -> Iterator[Gap]:
        """Estimating the others could credit energy from panels that did not exist yet."""
        exports = store.current_blocks(self.survey.community).filter(direction=Direction.EXPORT)
        # Zeros that a manager stated are no sign of panels.
        exports = exports.exclude(total_milli_wh=0, upload__is_estimate=True)
        first_s = dict(exports.values_list("meter__code").annotate(first=Min("start_s")))
        for gap in gaps:
            is_early = gap.meter not in first_s or gap.start_s < first_s[gap.meter] - DAY_S
            if gap.direction == Direction.EXPORT and is_early:
                self._leave("before_first_export", gap)
            else:
                yield gap

    def _leave(self, code: str, gap: Gap) -> None:
        reason = because(_WHY_LEFT[code], **gap.in_words(self.survey.setup))
        self.left.append(reason | {"code": code})
