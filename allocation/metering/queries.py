"""What the pages and the API show of meters and uploads. Nothing here decodes a block."""

from collections import Counter
from dataclasses import dataclass
from datetime import date

from django.db.models import Case, F, Max, OuterRef, Prefetch, Q, QuerySet, Subquery, When

from allocation.community.models import Community
from allocation.metering.models import Meter, MeterAssignment, ReadingBlock, Upload, UploadedFile
from allocation.metering.readings.store import current_blocks
from allocation.periods import Month


@dataclass(frozen=True)
class MonthCoverage:
    month: Month
    meters: int
    # Of those, the meters that lack part of the month.
    incomplete_meters: int


def listed_meters(community: Community, search: str = "") -> QuerySet[Meter]:
    """With their assignments, and the span of their readings as `start_s` and `end_s`."""
    blocks = ReadingBlock.objects.filter(meter=OuterRef("pk"), is_current=True)
    meters = community.meters.annotate(
        start_s=Subquery(blocks.order_by("month", "start_s").values("start_s")[:1]),
        end_s=Subquery(blocks.order_by("-month", "-end_s").values("end_s")[:1]),
    )
    if search:
        held = MeterAssignment.objects.filter(member__name__icontains=search).values("meter")
        meters = meters.filter(Q(code__icontains=search) | Q(pk__in=held))
    assignments = MeterAssignment.objects.select_related("member")
    shared_first = Case(When(kind=Meter.Kind.HOME, then=1), default=0)
    return meters.order_by(shared_first, "-kind", "code").prefetch_related(
        Prefetch("assignments", assignments)
    )


def held_after_leaving(community: Community) -> QuerySet[MeterAssignment]:
    """Assignments that outlast their member's membership, the latest leaver's first."""
    held = MeterAssignment.objects.filter(meter__community=community, member__left__isnull=False)
    outlasting = held.filter(Q(end=None) | Q(end__gt=F("member__left")))
    return outlasting.select_related("meter", "member").order_by("-member__left", "pk")


def coverage_by_month(community: Community) -> list[MonthCoverage]:
    rows = (
        current_blocks(community).values_list("month", "meter").annotate(longest_s=Max("known_s"))
    )
    by_day: dict[date, Counter[int]] = {}
    for day, _meter, known_s in rows:
        by_day.setdefault(day, Counter())[known_s] += 1
    coverage = []
    for day, meters_by_known_s in sorted(by_day.items()):
        start_s, end_s = Month.of(day).span_s(community.zone)
        meters = meters_by_known_s.total()
        complete = meters_by_known_s[end_s - start_s]
        coverage.append(MonthCoverage(Month.of(day), meters, meters - complete))
    return coverage


def listed_uploads(community: Community, search: str = "") -> QuerySet[Upload]:
    uploads = community.uploads.select_related("job").defer("preview", "choices")
    if search:
        files = UploadedFile.objects.filter(upload__community=community, name__icontains=search)
        uploads = uploads.filter(Q(name__icontains=search) | Q(pk__in=files.values("upload")))
    return uploads
