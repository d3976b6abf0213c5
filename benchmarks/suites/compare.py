"""`community-portal compare` on the long CSV, from the start of the process to its end.

The yardstick is a process that imports pandas and parses the same file with pyarrow. They run in
turns, and each counts with its quickest run. Memory is the process's peak resident size.
"""

import sys
from collections.abc import Iterator

from benchmarks import community
from benchmarks.measuring import COMMAND, Finished, Measurement, memory, run_process, scaling

_PARSE_ONLY = "import sys, pandas, pyarrow.csv; pyarrow.csv.read_csv(sys.argv[1])"


def _compare(members: int) -> Finished:
    file, setup = community.long_csv(members), community.setup_toml(members)
    return run_process([*COMMAND, "compare", file, "--setup", setup, "--json"])


def measure(*, quick: bool) -> Iterator[Measurement]:
    parse = [sys.executable, "-c", _PARSE_ONLY, community.long_csv(community.USUAL)]
    turns = [(_compare(community.USUAL).seconds, run_process(parse).seconds) for _ in range(3)]
    usual_s, parse_s = map(min, zip(*turns, strict=True))
    yield Measurement(
        work="compare on the long CSV",
        value=usual_s,
        unit="s",
        yardstick=parse_s,
        yardstick_name="importing pandas and parsing",
        at_most=4,
    )
    if not quick:
        large = _compare(community.LARGE)
        work = f"compare, {community.LARGE:,} members"
        yield scaling(work, large.seconds, usual_s)
        yield memory(work, large.peak_mb)
