from datetime import UTC, datetime

import pytest

from allocation.engine.core.series import Quality
from allocation.errors import InputError
from allocation.readers import AmbiguousFileError, ReadOptions, read_file

HEADER = "timestamp,meter,import_kwh,export_kwh\n"


def read(content, **options):
    content = content.encode() if isinstance(content, str) else content
    return read_file("data.csv", content, ReadOptions(**options))


def slots(meter_file):
    """{(meter, direction): [(UTC start, minutes, kWh with None for missing), ...]}"""
    found = {}
    for series in meter_file.series:
        start = f"{datetime.fromtimestamp(series.start_s, UTC):%Y-%m-%d %H:%M}"
        kwh = [
            None if quality == Quality.MISSING else value / 1e6
            for value, quality in zip(series.milli_wh.tolist(), series.quality, strict=True)
        ]
        key = series.meter, series.direction
        found.setdefault(key, []).append((start, series.step_s // 60, kwh))
    return found


def one_meter(stamps, values=None):
    """A long file whose values count up from 1 unless they are given."""
    values = values or range(1, len(stamps) + 1)
    rows = [f'"{stamp}",a,{value}\n' for stamp, value in zip(stamps, values, strict=True)]
    return "timestamp,meter,import_kwh\n" + "".join(rows)


def imports(content, **options):
    return slots(read(content, **options))["a", "import"]


def refusal(content, **options):
    with pytest.raises(InputError) as caught:
        read(content, **options)
    return str(caught.value)


def question(content, **options):
    with pytest.raises(AmbiguousFileError) as caught:
        read(content, **options)
    return caught.value.question
