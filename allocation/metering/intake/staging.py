"""Reading an upload's files into staged months. A file is read again only if it must be."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import partial
from typing import IO
from zoneinfo import ZoneInfo

import numpy as np
from django.db import transaction

from allocation import text
from allocation.engine.core.series import MILLI_WH_PER_KWH, Direction, Quality, Series
from allocation.engine.core.slots import HOUR_S
from allocation.errors import InputError
from allocation.metering import prices
from allocation.metering.intake import originals, questions
from allocation.metering.intake.meter_choices import Routing, routing_of
from allocation.metering.intake.records import ReadInputs
from allocation.metering.models import Original, PriceSeries, StagedMonth, Upload, UploadedFile
from allocation.metering.readings import codec, store
from allocation.metering.readings.merging import cut_into_months, joined
from allocation.readers import AmbiguousFileError, MeterFile, ReadOptions, read_file, unpack
from allocation.readers.intervals.modelled import scale_to_period
from allocation.readers.problems import FileReport, quoted
from allocation.text import gettext as _

Decoded = dict[tuple[Direction, bytes], list[Series]]


@dataclass(frozen=True)
class ReadContext:
    """What reading the files rests on, besides their bytes and their answers."""

    timezone: str
    routing: Routing
    span_s: tuple[int, int] | None

    @classmethod
    def of(cls, upload: Upload) -> "ReadContext":
        community = upload.community
        community.refresh_from_db()
        return cls(community.timezone, routing_of(upload), store.covered_span_s(community))

    def inputs_of(self, file: UploadedFile) -> ReadInputs:
        targets = {code: self.routing.target(code) for code in file.codes}
        plants = [code for code, target in targets.items() if target and target.is_plant]
        inputs = ReadInputs(timezone=self.timezone, answers=file.answers, plants=plants)
        if skipped := self.routing.skipped_among(file.codes):
            inputs["skipped"] = skipped
        if file.is_modelled:
            inputs["span"] = str(self.span_s)
            inputs["targets"] = str([targets, [*map(self.routing.is_undecided, targets)]])
        return inputs


def read_files(upload: Upload, context: ReadContext, report: Callable[[float], None]) -> Decoded:
    """`report` takes the fraction done, and raises if this worker has lost the job.

    Returns the blocks of the last file read, which spares decoding what is still in memory.
    """
    decoded: Decoded = {}
    memory = questions.remembered_answers(upload.community)
    done_bytes = 0

    def reached(before_bytes: int, position: int) -> None:
        report((before_bytes + position) / (upload.size_bytes or 1))

    for original in upload.originals.prefetch_related("files"):
        files = {file.position: file for file in original.files.all()}
        is_up_to_date = {
            position: file.is_left_out or file.read_under == context.inputs_of(file)
            for position, file in files.items()
        }
        if not (original.is_unpacked and all(is_up_to_date.values())):
            with originals.opened(original, partial(reached, done_bytes)) as content:
                for position, (name, member) in enumerate(_members(original, content)):
                    if is_up_to_date.get(position):
                        continue
                    file = files.get(position) or UploadedFile(original=original, position=position)
                    file.upload, file.name = upload, name
                    decoded.clear()
                    staged, price_series = _read(file, member, context, memory, decoded)
                    with transaction.atomic():
                        reached(done_bytes, content.tell())
                        _save(file, staged, price_series)
            upload.originals.filter(pk=original.pk).update(is_unpacked=True)
        done_bytes += original.size_bytes
    return decoded


def blocks_of(staged: StagedMonth) -> Iterator[tuple[str, Direction, bytes]]:
    position = 0
    for code, direction, size in staged.index:
        yield code, Direction(direction), bytes(staged.data[position : position + size])
        position += size


def _members(original: Original, content: IO[bytes]) -> Iterator[tuple[str, IO[bytes] | str]]:
    """Each file's name and content; last, if unpacking breaks off, the reason instead."""
    rest = ""
    try:
        for member in unpack(original.name, content):
            yield member
            rest = _("The files that follow it in the archive were not read.")
    except InputError as error:
        yield original.name, text.coded(text.joined([str(error), rest]), error.code)


def _read(
    file: UploadedFile,
    content: IO[bytes] | str,
    context: ReadContext,
    memory: questions.RememberedAnswers,
    decoded: Decoded,
) -> tuple[list[StagedMonth], PriceSeries | None]:
    file.questions = [asked for asked in file.questions if asked["option"] in file.answers]
    file.error, file.warnings, file.codes = "", [], []
    file.start_s, file.end_s, file.import_kwh, file.export_kwh = None, None, 0, 0
    result: tuple[list[StagedMonth], PriceSeries | None] = [], None
    try:
        if isinstance(content, str):
            file.error = content
        elif meter_file := _read_with_memory(file, content, context, memory):
            result = _take(file, meter_file, context, memory, decoded)
    except InputError as error:
        file.error = text.coded(str(error), error.code)
    file.warnings = _warnings_that_matter(file, context.routing)
    file.read_under = context.inputs_of(file)
    return result


def _warnings_that_matter(file: UploadedFile, routing: Routing) -> list[str]:
    """Without those about skipped meters. Only the names in a warning tell whom it is about."""
    if not (skipped := routing.skipped_among(file.codes)):
        return file.warnings
    # A known meter counts even if the file has no readings for it: that may be the warning.
    kept = {*file.codes, *routing.known}.difference(skipped)

    def matters(warning: str) -> bool:
        if any(quoted(code) in warning for code in kept):
            return True
        if skipped == file.codes:
            return False
        # A list that is cut short may go on with a meter that is kept.
        return "…" in warning or not any(quoted(code) in warning for code in skipped)

    return list(filter(matters, file.warnings))


def _read_with_memory(
    file: UploadedFile,
    content: IO[bytes],
    context: ReadContext,
    memory: questions.RememberedAnswers,
) -> MeterFile | None:
    """A remembered answer is used only once the reader asks, so it never overrules a file."""
    options = ReadOptions(timezone=context.timezone, plant_meters=context.routing.plant_codes)
    while not file.has_open_question:
        try:
            return read_file(file.name, content, replace(options, **file.answers))
        except AmbiguousFileError as error:
            if error.question.option in file.answers:
                raise
            asked = questions.ask(error.question, error.doubt, error.layout_key, memory)
            file.questions.append(asked)
    return None


def _take(
    file: UploadedFile,
    meter_file: MeterFile,
    context: ReadContext,
    memory: questions.RememberedAnswers,
    decoded: Decoded,
) -> tuple[list[StagedMonth], PriceSeries | None]:
    file.format_id, file.format_name = meter_file.format_id, meter_file.format_name
    file.warnings, file.is_modelled = list(meter_file.warnings), meter_file.is_modelled
    file.issued_s = meter_file.issued_s
    left_open = questions.left_open(meter_file, memory)
    file.questions += [asked for asked in left_open if asked["option"] not in file.answers]
    if meter_file.prices:
        file.start_s, file.end_s = meter_file.prices.start_s, meter_file.prices.end_s
        return [], prices.stage(file, meter_file.prices)
    zone, series = ZoneInfo(context.timezone), meter_file.series
    file.codes = sorted({one.meter for one in series if one.meter})
    if meter_file.is_modelled:
        report = FileReport(file.name)
        series = _output_of_plant(meter_file, context.routing, context.span_s, report)
        file.warnings += report.warnings
        if not series:
            return [], None
    staged = _stage(file, series, zone, decoded)
    return ([] if file.has_open_question else staged), None


def _stage(
    file: UploadedFile, series: Sequence[Series], zone: ZoneInfo, decoded: Decoded
) -> list[StagedMonth]:
    months: dict[date, dict[tuple[str | None, Direction], list[Series]]] = defaultdict(dict)
    parts = []
    for one in series:
        for month, part in cut_into_months(one, zone):
            months[month.first_day].setdefault((one.meter, one.direction), []).append(part)
            parts.append(part)
    if not parts:
        message = _("%(file)s holds no values, only empty cells. Export the readings again.")
        raise InputError(message % {"file": file.name}, code="no_values")
    file.start_s, file.end_s = _span_s(series)
    if _span_s(parts) != (file.start_s, file.end_s):
        message = _("%(file)s begins or ends with empty values, which count as missing, not zero.")
        file.warnings.append(text.coded(message % {"file": file.name}, "empty_edges"))
    file.import_kwh, file.export_kwh = (
        sum(int(one.milli_wh.sum()) for one in series if one.direction == way) / MILLI_WH_PER_KWH
        for way in (Direction.IMPORT, Direction.EXPORT)
    )
    staged = []
    for day, places in months.items():
        blocks = {}
        for (code, way), pieces in places.items():
            runs = joined(pieces)
            blocks[code, way] = data = codec.encode(runs)
            decoded[way, data] = runs
        index = [[code, way.value, len(data)] for (code, way), data in blocks.items()]
        staged.append(
            StagedMonth(file=file, month=day, index=index, data=b"".join(blocks.values()))
        )
    return staged


def _span_s(series: Sequence[Series]) -> tuple[int, int]:
    return min(one.start_s for one in series), max(one.end_s for one in series)


def _save(file: UploadedFile, staged: list[StagedMonth], price_series: PriceSeries | None) -> None:
    if file.pk:
        file.staged.all().delete()
        PriceSeries.objects.filter(file=file).delete()
    file.save()
    StagedMonth.objects.bulk_create(staged, batch_size=12)
    if price_series:
        price_series.save()


def _output_of_plant(
    meter_file: MeterFile, routing: Routing, span_s: tuple[int, int] | None, report: FileReport
) -> list[Series]:
    """A simulation over the span of the readings. Empty while its plant is undecided or skipped."""
    if span_s is None:
        message = _(
            "Simulated output is laid onto the days of your readings, and none are stored yet. "
            "Store the members' readings first."
        )
        raise report.error(None, message, code="no_readings_yet")
    (model,) = meter_file.series
    if model.meter is None or routing.is_undecided(model.meter):
        return []
    plant = routing.target(model.meter)
    if plant is None:
        return []
    if not plant.kwp:
        message = _(
            "Simulated output needs a shared plant with a size in kWp, and “%(code)s” has none. "
            "Enter its size or choose another plant, then check again."
        )
        raise report.error(None, message % {"code": plant.code}, code="plant_without_size")
    if not meter_file.modelled_kwp:
        message = _("The file names no size, so it is taken to be for a plant the size of yours.")
        report.warn(None, message, code="size_assumed")
    output = scale_to_period(
        model,
        start_s=span_s[0],
        end_s=span_s[1],
        step_s=math.gcd(HOUR_S, *span_s),
        modelled_kwp=meter_file.modelled_kwp or float(plant.kwp),
        kwp=float(plant.kwp),
    )
    is_missing = output.quality == Quality.MISSING.value
    if is_missing.all():
        message = _("The simulation has none of the days of your readings. Download a whole year.")
        raise report.error(None, message, code="simulation_misses_days")
    if is_missing.any():
        message = _("The simulation lacks some days of your readings. A whole year covers all.")
        report.warn(None, message, code="simulation_lacks_days")
    # The least certain kind of estimate, so that it replaces nothing that was measured.
    return [replace(output, quality=np.maximum(output.quality, Quality.MODELLED.value))]
