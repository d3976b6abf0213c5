"""Random readings, written in a random way, come back exactly."""

import csv
import io
import random
from datetime import UTC, datetime
from decimal import Decimal
from zoneinfo import ZoneInfo

import pytest

from allocation.engine.core.series import Quality
from allocation.errors import InputError
from allocation.readers.tables import rows as row_store
from allocation.readers.text import source
from tests.support.reading import HEADER, read

# Some hours before a clock change.
STARTS = [
    ("Europe/Vienna", "2025-10-25T20:00"),
    ("Europe/Lisbon", "2025-03-29T20:00"),
    ("America/New_York", "2025-11-02T01:00"),
    ("Australia/Adelaide", "2025-04-05T11:30"),
    ("America/Santiago", "2025-04-05T22:00"),
]
SPELLINGS = ["%Y-%m-%dT%H:%M%z", "%Y-%m-%d %H:%M:%S", "%d.%m.%Y %H:%M", "%d %b %Y %I:%M %p"]


def table(rng, readings, stamp):
    """`readings` is {(meter, instant): signed milliwatt-hours}."""
    mark = rng.choice(".,")

    def kwh(milli_wh):
        return "" if milli_wh is None else f"{Decimal(milli_wh) / 10**6:.6f}".replace(".", mark)

    if rng.random() < 0.5:
        keys = sorted(readings, key=rng.choice([None, lambda key: key[::-1]]))
        return HEADER.strip().split(","), [
            [stamp(t), meter, kwh(max(readings[meter, t], 0)), kwh(max(-readings[meter, t], 0))]
            for meter, t in keys
        ]
    meters, instants = (sorted(set(part)) for part in zip(*readings, strict=True))
    return ["timestamp", *meters], [
        [stamp(t), *(kwh(readings.get((meter, t))) for meter in meters)] for t in instants
    ]


@pytest.mark.parametrize("seed", range(40))
def test_round_trip(seed, monkeypatch):
    rng = random.Random(seed)
    monkeypatch.setattr(source, "CHUNK_BYTES", rng.choice([900, 1 << 20]))
    monkeypatch.setattr(row_store, "_SORT_EVERY_ROWS", rng.choice([40, 1 << 20]))
    zone, start = rng.choice(STARTS)
    start_s = int(datetime.fromisoformat(start).replace(tzinfo=UTC).timestamp())
    step_s, spelling = rng.choice([900, 1800, 3600]), rng.choice(SPELLINGS)
    readings = {
        (meter, instant): rng.randint(-(10**6), 10 ** (10 if rng.random() < 0.02 else 7))
        for meter in ["Zoë", "flat 1, left; top", "007"]
        for instant in range(start_s, start_s + 16 * 3600, step_s)
        if instant < start_s + 9 * 3600 or instant > start_s + 13 * 3600 or rng.random() < 0.8
    }
    header, rows = table(
        rng, readings, lambda t: datetime.fromtimestamp(t, ZoneInfo(zone)).strftime(spelling)
    )
    rows = rng.choice([rows, rows[::-1], rows * 2])
    text = io.StringIO()
    csv.writer(
        text,
        delimiter=rng.choice(",;\t"),
        lineterminator=rng.choice(["\n", "\r\n"]),
        quoting=rng.choice([csv.QUOTE_ALL, csv.QUOTE_MINIMAL]),
    ).writerows([header, *rows])
    content = text.getvalue().encode(rng.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))

    found = {}
    for series in read(content, timezone=zone).series:
        assert series.step_s == step_s
        sign = 1 if series.direction == "import" else -1
        for slot, value in enumerate(series.milli_wh.tolist()):
            if series.quality[slot] != Quality.MISSING:
                key = series.meter, series.start_s + slot * step_s
                found[key] = found.get(key, 0) + sign * value
    assert found == readings


def damaged(rng):
    header = rng.choice([HEADER, "timestamp,a,b,c\n"])
    meter = "a" if header == HEADER else "1"
    rows = [f"2025-10-26 0{hour}:00,{meter},0.5,1\n" for hour in (0, 1, 2, 2, 3)]
    content = bytearray((header + "".join(rows)).encode())
    for _change in range(rng.randint(1, 4)):
        at = rng.randrange(len(content))
        inserted = rng.choices(b'",;\n\r\t 0129-+.:eTZ=%\0\xc3\xff', k=rng.randint(0, 2))
        content[at : at + rng.randint(0, 2)] = inserted
    return bytes(content)


def test_a_damaged_file_is_read_or_refused_by_name():
    rng = random.Random(1)
    outcomes = set()
    for _file in range(300):
        try:
            outcomes.add(bool(read(damaged(rng), timezone="Europe/Vienna").series))
        except InputError as error:
            outcomes.add(str(error)[:8])
    assert outcomes == {True, "data.csv"}
