"""Every page of the route table, as each role that may open it, in a community with a history.

Requests go through all of Django, in this process and on SQLite, by the wall clock. Each page is
fetched three times. The first visit counts like the others, although it compiles the templates and
fills the caches; first visits are also reported by themselves. Downloads, API answers and
redirects are not pages, so the quick ones among them cannot improve the figure.
"""

import time
from collections.abc import Iterator

import numpy as np

from benchmarks.community import LARGE, USUAL
from benchmarks.installation import installation
from benchmarks.measuring import Measurement

_VISITS = 3
_SLOWEST_SHOWN = 5


def measure(*, quick: bool) -> Iterator[Measurement]:
    members = USUAL if quick else LARGE
    times_ms = _times_ms(members)
    table_ms = np.array(list(times_ms.values()))
    yield Measurement(
        work=f"Pages at {members:,} members, 95% of {table_ms.size} requests within",
        value=float(np.percentile(table_ms, 95)),
        unit="ms",
        at_most=300,
    )
    yield Measurement(work="Half of them within", value=float(np.median(table_ms)), unit="ms")
    first_ms = float(np.percentile(table_ms[:, 0], 95))
    yield Measurement(work="95% of first visits within", value=first_ms, unit="ms")
    for label in sorted(times_ms, key=lambda one: -max(times_ms[one]))[:_SLOWEST_SHOWN]:
        first, *later = times_ms[label]
        yield Measurement(
            work=f"{label} (later {max(later):.0f} ms), first", value=first, unit="ms"
        )


def _times_ms(members: int) -> dict[str, list[float]]:
    times_ms: dict[str, list[float]] = {}
    with installation(members, "history") as community:
        from benchmarks.tour import is_page, visits

        for visit in visits(community):
            for _ in range(0 if visit.url.startswith("/api/") else _VISITS):
                started = time.perf_counter()
                response = visit.fetch()
                if not is_page(response):
                    break
                times_ms.setdefault(visit.label, []).append((time.perf_counter() - started) * 1000)
    return times_ms
