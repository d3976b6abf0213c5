"""Members' own investment under four charges, on a year of quarter hours, in CPU seconds."""

from collections.abc import Iterator

from allocation.engine.studies.investment import Readings, Terms, study
from benchmarks.measuring import Measurement, cpu_timed
from benchmarks.windows import network_windows

_HOMES = 50


def measure(*, quick: bool) -> Iterator[Measurement]:
    months = 1 if quick else 12
    terms = Terms(
        yearly_cost_per_kwp=70,
        most_kwp=4,
        curtailment_factor=6,
        reinforcement_share=0.2,
        capacity_kw=2.4 * _HOMES,
        peak_rate=3,
    )
    windows = network_windows(_HOMES, months)  # built as they are taken, so that is timed too
    seconds, found = cpu_timed(lambda: study([Readings.of(one) for one in windows], terms))
    assert found["has_panels"]
    assert len(found["outcomes"]) == 4
    yield Measurement(
        work=f"{_HOMES} homes invest under four charges, {'a month' if quick else 'a year'}",
        value=seconds,
        unit="s",
        at_most=120,
    )
