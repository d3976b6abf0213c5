"""The short cuts that large tables take must not change what is read."""

import random
from datetime import UTC, datetime, timedelta

import pytest

from allocation.readers.text import source
from allocation.readers.threads import map_ahead
from tests.support.reading import HEADER, fault, read, refusal

START = datetime(2025, 1, 1, tzinfo=UTC)
STAMPS = [f"{START + timedelta(minutes=15 * n):%Y-%m-%dT%H:%MZ}" for n in range(1200)]


def rows():
    return [f"{at},m{m},{m + n % 7},0\n" for m in range(7) for n, at in enumerate(STAMPS)]


@pytest.mark.parametrize("chunk_bytes", [9_000, 50_000, 1 << 20])
@pytest.mark.parametrize("order", ["by meter", "by time", "one swap", "shuffled", "with filler"])
def test_any_order_of_rows_gives_the_same_readings(monkeypatch, chunk_bytes, order):
    monkeypatch.setattr(source, "CHUNK_BYTES", chunk_bytes)
    lines = rows()
    if order == "by time":
        lines.sort()
    elif order == "one swap":
        lines[5000], lines[5001] = lines[5001], lines[5000]
    elif order == "shuffled":
        random.Random(1).shuffle(lines)
    elif order == "with filler":
        lines[6000:6000] = [HEADER]
        lines[2400:2400] = [" ,,,\n"]
    series = read(HEADER + "".join(lines)).series
    found = {s.meter: s.milli_wh.tolist() for s in series if s.direction == "import"}
    assert found == {f"m{m}": [(m + n % 7) * 10**6 for n in range(1200)] for m in range(7)}


def test_a_fault_far_down_is_reported_on_its_line(monkeypatch):
    monkeypatch.setattr(source, "CHUNK_BYTES", 9_000)
    lines = rows()
    lines[1000], lines[7000] = ",,,\n", f"{STAMPS[1000]},m5,much,0\n"
    assert refusal(HEADER + "".join(lines)) == fault("not_a_number", line=7002)


def test_working_ahead_keeps_results_before_a_later_error():
    def items():
        yield from range(9)
        raise KeyError

    results = []
    with pytest.raises(KeyError):
        results.extend(map_ahead(str, items()))
    assert "".join(results) == "012345678"
