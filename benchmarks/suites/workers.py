"""A comparison in the portal, with one and with two real worker processes, on SQLite.

Each figure runs from `start_comparison` until its job is done, with the workers already running
and no month kept from before. Then one member's readings for June are corrected, and one worker
compares again. Memory is the largest peak of any worker.
"""

import os
import subprocess
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from dataclasses import replace
from multiprocessing import get_context
from typing import TYPE_CHECKING

from allocation.periods import Month
from benchmarks.community import LARGE, USUAL
from benchmarks.installation import installation
from benchmarks.measuring import COMMAND, ROOT, Measurement, memory, peak_mb, scaling

if TYPE_CHECKING:
    from allocation.community.models import Community

_PATIENCE_S = 600
_START_UP_S = 6


@contextmanager
def _worker(peaks_mb: list[float]) -> Iterator[None]:
    command = [*COMMAND, "worker", "--until-stdin-closes"]
    with subprocess.Popen(command, cwd=ROOT, stdin=subprocess.PIPE) as process:
        assert process.stdin
        try:
            time.sleep(_START_UP_S)
            yield
            assert process.poll() is None, "a worker has stopped"
        finally:
            process.stdin.close()
        peaks_mb.append(peak_mb(os.wait4(process.pid, 0)[2]))


def _compare_s(community: "Community", *, afresh: bool = True) -> float:
    from allocation.comparison.runs import start_comparison

    if afresh:
        community.cached_months.all().delete()
    started = time.perf_counter()
    job = start_comparison(community=community, actor=None).job
    while job.is_active and time.perf_counter() - started < _PATIENCE_S:
        time.sleep(0.05)
        job.refresh_from_db()
    assert job.state == job.State.DONE, job.message
    return time.perf_counter() - started


def _correct_june(community: "Community") -> None:
    from allocation.metering.readings import store

    june = store.load_month(community, Month(2025, 6)).series
    one = next(x for x in june if (x.meter, x.direction) == ("home-0001", "import"))
    corrected = replace(one, milli_wh=one.milli_wh * 2)
    store.store_series(community=community, actor=None, series=[corrected])


def measure(*, quick: bool) -> Iterator[Measurement]:
    # The queue lies in the data folder, which a process settles on once.
    for members in [USUAL] if quick else [USUAL, LARGE]:
        with ProcessPoolExecutor(1, get_context("spawn")) as pool:
            one_s, again_s, two_s, memory_mb = pool.submit(_run, members).result()
        work = f"Comparison in the portal, {members:,} members"
        if members == USUAL:
            usual_s = one_s
            yield Measurement(work=work, value=one_s, unit="s")
        else:
            yield scaling(work, one_s, usual_s)
            yield memory(work, memory_mb)
        for case, seconds, name in (
            ("two workers", two_s, "one worker"),
            ("after correcting one month", again_s, "a fresh run"),
        ):
            yield Measurement(
                work=f"{work}, {case}",
                value=seconds,
                unit="s",
                yardstick=one_s,
                yardstick_name=name,
            )


def _run(members: int) -> tuple[float, float, float, float]:
    peaks_mb: list[float] = []
    with installation(members) as community, _worker(peaks_mb):
        one_s = _compare_s(community)
        _correct_june(community)
        again_s = _compare_s(community, afresh=False)
        with _worker(peaks_mb):
            two_s = _compare_s(community)
    return one_s, again_s, two_s, max(peaks_mb)
