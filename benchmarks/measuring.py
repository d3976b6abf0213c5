"""What a benchmark reports, and how it is measured."""

import os
import subprocess
import sys
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from resource import struct_rusage
from typing import TypeVar

ROOT = Path(__file__).resolve().parent.parent
COMMAND = [sys.executable, "-m", "community_portal"]
# For ten times the members.
_MOST_SLOWDOWN, _MOST_MEMORY_MB = 12, 1500
_Result = TypeVar("_Result")


@dataclass(frozen=True, kw_only=True)
class Measurement:
    """`value` must stay within `at_most` and `at_least`; with a `yardstick`, their ratio must."""

    work: str
    value: float
    unit: str
    yardstick: float | None = None
    yardstick_name: str = ""
    at_most: float | None = None
    at_least: float | None = None

    @property
    def judged(self) -> float:
        return self.value if self.yardstick is None else self.value / self.yardstick

    @property
    def holds(self) -> bool:
        too_high = self.at_most is not None and self.judged > self.at_most
        too_low = self.at_least is not None and self.judged < self.at_least
        return not (too_high or too_low)

    def __str__(self) -> str:
        text = f"{self.work}: {self.value:.4g} {self.unit}"
        if self.yardstick is not None:
            yardstick = f"{self.yardstick_name} ({self.yardstick:.4g} {self.unit})"
            text += f" = {self.judged:.3g} x {yardstick}"
        limits = {"at most": self.at_most, "at least": self.at_least}
        goals = [f"{words} {limit:g}" for words, limit in limits.items() if limit is not None]
        verdict = ("ok" if self.holds else "MISSED") if goals else ""
        return f"{verdict:<7}{'; '.join([text, *goals])}"


def scaling(work: str, large_s: float, usual_s: float) -> Measurement:
    """The large community's time against the usual one's."""
    return Measurement(
        work=work,
        value=large_s,
        unit="s",
        yardstick=usual_s,
        yardstick_name="100 members",
        at_most=_MOST_SLOWDOWN,
    )


def memory(work: str, large_mb: float) -> Measurement:
    return Measurement(work=f"{work}, memory", value=large_mb, unit="MB", at_most=_MOST_MEMORY_MB)


def against_pro_rata(
    work: str, seconds: float, pass_s: float, at_most: float | None = None
) -> Measurement:
    return Measurement(
        work=work,
        value=seconds,
        unit="s",
        yardstick=pass_s,
        yardstick_name="one pro-rata pass",
        at_most=at_most,
    )


def cpu_timed(work: Callable[[], _Result]) -> tuple[float, _Result]:
    """CPU seconds, which other work disturbs least, and the result."""
    started = time.process_time()
    result = work()
    return time.process_time() - started, result


def best_seconds(work: Callable[[], object], repeats: int = 5) -> float:
    """The quickest of several runs by the wall clock: the one least disturbed by other work."""
    seconds = []
    for _ in range(repeats):
        started = time.perf_counter()
        work()
        seconds.append(time.perf_counter() - started)
    return min(seconds)


@dataclass(frozen=True)
class Finished:
    seconds: float
    cpu_seconds: float
    peak_mb: float
    output: str


def run_process(
    command: Sequence[object], environment: Mapping[str, str] | None = None
) -> Finished:
    started = time.perf_counter()
    with subprocess.Popen(
        [str(part) for part in command],
        cwd=ROOT,
        env={**os.environ, **(environment or {})},
        stdout=subprocess.PIPE,
        text=True,
    ) as process:
        output = process.stdout.read() if process.stdout else ""
        _pid, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, process.args, output)
    cpu_seconds = usage.ru_utime + usage.ru_stime
    return Finished(time.perf_counter() - started, cpu_seconds, peak_mb(usage), output)


def peak_mb(usage: struct_rusage) -> float:
    return usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6
