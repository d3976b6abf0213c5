"""What storing an upload would write, worked out month by month outside any transaction."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date

from allocation.engine.series import Direction, Series
from allocation.metering import codec, versions
from allocation.metering.intake.meter_choices import Target
from allocation.metering.intake.preview import Tally
from allocation.metering.intake.staging import Decoded, Setting, blocks_of
from allocation.metering.merging import are_apart, difference, joined, overlay_all
from allocation.metering.models import StagedMonth, Upload, UploadedFile

# The formats in which a meter's kind decides what a positive value means.
_SIGNED_FORMATS = {"wide"}


@dataclass(frozen=True)
class _Part:
    file: UploadedFile
    data: bytes
    runs: list[Series]


@dataclass
class Plan:
    tally: Tally
    layers: list[versions.Layer] = field(default_factory=list)
    # Where stored readings get other values.
    corrected: list[versions.Place] = field(default_factory=list)


def make_plan(
    upload: Upload, setting: Setting, decoded: Decoded, report: Callable[[float], None]
) -> Plan:
    files = {file.pk: file for file in upload.files.filter(is_left_out=False)}
    plan = Plan(Tally(upload, list(files.values()), setting.routing))
    staged = StagedMonth.objects.filter(file__upload=upload, file__is_left_out=False)
    months = list(staged.order_by("month").values_list("month", flat=True).distinct())
    for number, month in enumerate(months):
        report(number / len(months))
        places: dict[tuple[Target, Direction], list[_Part]] = defaultdict(list)
        for row in staged.filter(month=month).order_by("file__name", "file"):
            for code, direction, data in blocks_of(row):
                if target := setting.routing.target(code):
                    runs = decoded.get((direction, data)) or codec.decode(data, None, direction)
                    places[target, direction].append(_Part(files[row.file_id], data, runs))
        _plan_month(plan, upload, month, places)
    return plan


def _plan_month(
    plan: Plan, upload: Upload, month: date, places: Mapping[tuple[Target, Direction], list[_Part]]
) -> None:
    codes = {target.code for target, _direction in places}
    current = versions.current_in_month(upload.community, month, codes)
    for (target, direction), parts in places.items():
        runs = _merged(plan.tally, target, parts)
        old = current.get((target.code, direction))
        layer = versions.layer(
            target.code,
            month,
            runs,
            old,
            encoded=parts[0].data if len(parts) == 1 else None,
            is_signed=all(part.file.format_id in _SIGNED_FORMATS for part in parts),
        )
        plan.layers.append(layer)
        change = difference(old.runs(direction) if old else [], runs)
        plan.tally.add(target, layer, runs, change)
        if change.changed and target.meter_id:
            plan.corrected.append((target.meter_id, direction.value, month))


def _merged(tally: Tally, target: Target, parts: Sequence[_Part]) -> list[Series]:
    """The files' readings in one, in the order of their names. Disagreements go on the tally.

    Files that say when they were made need no asking: operators send a day again to correct it.
    """
    made = {part.file.issued_s for part in parts}
    is_dated = None not in made and len(made) == len(parts)
    if is_dated:
        parts = sorted(parts, key=lambda part: part.file.issued_s or 0)
    decoded = [part.runs for part in parts]
    if len(parts) == 1:
        return decoded[0]
    if are_apart(every_run := [run for runs in decoded for run in runs]):
        return joined(every_run)
    merged: list[Series] = []
    for position, (part, runs) in enumerate(zip(parts, decoded, strict=True)):
        clash = difference(merged, runs)
        if clash.changed and not is_dated:
            rivals = (
                parts[earlier].file
                for earlier in reversed(range(position))
                if difference(decoded[earlier], runs).changed
            )
            tally.add_conflict(target, next(rivals, parts[position - 1].file), part.file, clash)
        merged = overlay_all(merged, runs)
    return merged
