import re
from datetime import UTC, datetime

import pytest

from allocation.engine.core.series import Quality
from allocation.errors import InputError
from allocation.readers import AmbiguousFileError, ReadOptions, read_file
from allocation.text import code_of, values_of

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


class fault:
    """Equal to a message with this code and these values, wherever in it they are filled in.

    A value counts without its quotation marks, and a pattern is searched for in it.
    """

    __hash__ = None

    def __init__(self, code, **values):
        self.code, self.values = code, values

    def __eq__(self, message):
        shown = values_of(message)
        return code_of(message) == self.code and all(
            name in shown and _fits(wanted, str(shown[name]))
            for name, wanted in self.values.items()
        )

    def __repr__(self):
        return f"fault({self.code!r}, {self.values})"


def _fits(wanted, shown):
    if isinstance(wanted, re.Pattern):
        return wanted.search(shown)
    return shown in (str(wanted), f'"{wanted}"')


def refusal_of(call, *arguments, **options):
    with pytest.raises(InputError) as caught:
        call(*arguments, **options)
    assert code_of(str(caught.value)) == caught.value.code
    return str(caught.value)


def refusal(content, **options):
    return refusal_of(read, content, **options)


def question(content, **options):
    with pytest.raises(AmbiguousFileError) as caught:
        read(content, **options)
    return caught.value.question
