"""What the pages and the API show of meters and uploads. Nothing here decodes a block."""

from collections import Counter
from dataclasses import dataclass
from datetime import date

from django.db.models import Count, Max, OuterRef, Prefetch, Q, QuerySet, Subquery, Sum

from allocation.community.models import Community
from allocation.engine.series import MILLI_WH_PER_KWH
from allocation.metering.models import Meter, MeterAssignment, ReadingBlock, Upload
from allocation.metering.store import current_blocks
from allocation.periods import Month


@dataclass(frozen=True)
class MonthCoverage:
    month: Month
    meters: int
    # Of those, the meters that lack part of the month.
    incomplete_meters: int


@dataclass(frozen=True)
class UploadSummary:
    meters: int
    import_kwh: float
    export_kwh: float
    # Months in which some meter got its first readings, and in which stored ones were revised.
    new_months: list[Month]
    changed_months: list[Month]


def listed_meters(community: Community, search: str = "") -> QuerySet[Meter]:
    """With their assignments, and the span of their readings as `start_s` and `end_s`."""
    blocks = ReadingBlock.objects.filter(meter=OuterRef("pk"), is_current=True)
    meters = community.meters.annotate(
        start_s=Subquery(blocks.order_by("month", "start_s").values("start_s")[:1]),
        end_s=Subquery(blocks.order_by("-month", "-end_s").values("end_s")[:1]),
    )
    if search := search.replace("\0", "").strip():
        held = MeterAssignment.objects.filter(member__name__icontains=search).values("meter")
        meters = meters.filter(Q(code__icontains=search) | Q(pk__in=held))
    assignments = MeterAssignment.objects.select_related("member")
    return meters.order_by("-kind", "code").prefetch_related(Prefetch("assignments", assignments))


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


def summarise_upload(upload: Upload) -> UploadSummary | None:
    if upload.stored_at is None:
        return None
    totals = upload.contents.aggregate(
        meters=Count("pk"), imported=Sum("import_milli_wh"), exported=Sum("export_milli_wh")
    )
    written = list(upload.blocks.order_by("month").values_list("month", "is_revision").distinct())
    return UploadSummary(
        meters=totals["meters"],
        import_kwh=int(totals["imported"] or 0) / MILLI_WH_PER_KWH,
        export_kwh=int(totals["exported"] or 0) / MILLI_WH_PER_KWH,
        new_months=[Month.of(day) for day, is_revision in written if not is_revision],
        changed_months=[Month.of(day) for day, is_revision in written if is_revision],
    )
