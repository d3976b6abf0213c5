"""Electric cars on a year of quarter hours, in CPU seconds, which other work disturbs least.

The what-if is timed from readings in memory to its result. The response behind the efficiency
indicators is timed for every method that needs no feeder, on windows that are already built.
"""

import time
from collections.abc import Iterator

from allocation.engine.core.drivers import Drivers
from allocation.engine.questions import NETWORK
from allocation.engine.studies.ev_charging import EvChargingStudy
from benchmarks import community
from benchmarks.measuring import Measurement
from benchmarks.windows import SPAN_S, WITHOUT_FEEDER, network_windows

_HOMES, _CARS = 50, 25


def _what_if_seconds(months: int) -> float:
    started, windows = time.process_time(), list(network_windows(_HOMES, months))
    study = EvChargingStudy(windows[0].setup, SPAN_S, NETWORK.choices(), count=_CARS, draw=1)
    for window in windows:
        study.add(window)
    assert len(study.result()["tariffs"]) == 4
    return time.process_time() - started


def _response_seconds(members: int) -> float:
    seconds = 0.0
    for window in network_windows(members):
        choices = [NETWORK.filled_in(one, window.setup.network) for one in WITHOUT_FEEDER]
        started = time.process_time()
        responses = NETWORK.respond(Drivers(window), choices)
        seconds += time.process_time() - started
        assert sum("peak_kw" in one for one in responses.values()) == len(choices)
    return seconds


def measure(*, quick: bool) -> Iterator[Measurement]:
    months = 1 if quick else 12
    yield Measurement(
        work=f"{_HOMES} homes, {_CARS} cars, four tariffs, {'a month' if quick else 'a year'}",
        value=_what_if_seconds(months),
        unit="s",
        at_most=10 * months,
    )
    for members in (community.USUAL,) if quick else (community.USUAL, community.LARGE):
        work = f"Cars' response to {len(WITHOUT_FEEDER)} methods, {members:,} members"
        yield Measurement(work=work, value=_response_seconds(members), unit="s")
