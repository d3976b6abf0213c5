"""From the long CSV file to stored readings.

Each size runs in a process of its own, on a fresh SQLite database in which the meters exist and
Django has started. The clock covers `start_upload`, which keeps the original, and its whole job.
The yardstick is `pyarrow.csv.read_csv` with its defaults, on all cores. It takes turns with the
import, so that both meet the same load on the machine. Each figure is the quickest of several runs,
each import into a new community: the first also loads the libraries. The size is the growth of the
database's pages in use, less the bytes of the kept original, for each row of the file, which holds
an import and an export value. A write transaction lasts from BEGIN to COMMIT.
"""

import json
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from pyarrow import csv

from benchmarks.community import LARGE, PLANT, SLOTS, USUAL, ZONE, long_csv, names
from benchmarks.installation import environment
from benchmarks.measuring import Measurement, best_seconds, memory, run_process, scaling
from community_portal.environment import start_django
from community_portal.hosting import server

_REPEATS = {USUAL: 7, LARGE: 2}


def measure(*, quick: bool) -> Iterator[Measurement]:
    usual = _in_a_process(USUAL)
    yield Measurement(
        work="Long CSV to stored readings",
        value=usual["seconds"],
        unit="s",
        yardstick=usual["read_csv_s"],
        yardstick_name="pyarrow.csv.read_csv",
        at_most=6,
    )
    yield Measurement(work="Stored size", value=usual["bytes"], unit="bytes a reading", at_most=4)
    if quick:
        return
    large, work = _in_a_process(LARGE), f"Import for {LARGE:,} members"
    yield scaling(work, large["seconds"], usual["seconds"])
    yield memory(work, large["peak_mb"])
    yield Measurement(work=f"{work}, longest write", value=large["write_s"], unit="s", at_most=10)


def _in_a_process(members: int) -> dict[str, float]:
    long_csv(members)
    with tempfile.TemporaryDirectory(prefix="portal-bench-") as folder:
        command = [sys.executable, "-m", __name__, members]
        finished = run_process(command, environment(Path(folder)))
    runs = [json.loads(line) for line in finished.output.splitlines()]
    best = {name: min(run[name] for run in runs) for name in runs[0]}
    worst = {name: max(run[name] for run in runs) for name in ("bytes", "write_s")}
    return {**best, **worst, "peak_mb": finished.peak_mb}


def _import_once(members: int) -> dict[str, float]:
    from django.db import connection, transaction
    from django.db.models import Sum
    from django.db.models.functions import Length

    from allocation.community.models import Community
    from allocation.jobs import run_queued_jobs
    from allocation.metering.models import Meter, UploadChunk
    from allocation.metering.readings.store import current_blocks
    from allocation.metering.uploads import start_upload

    def bytes_beside_originals() -> int:
        with connection.cursor() as cursor:
            pages, free, size = (
                cursor.execute(f"PRAGMA {name}").fetchone()[0]
                for name in ("page_count", "freelist_count", "page_size")
            )
        kept = UploadChunk.objects.aggregate(size=Sum(Length("data"), default=0))["size"]
        return int((pages - free) * size - kept)

    writes_s = []

    def timing_writes(execute: Callable[..., Any], sql: str, *rest: Any) -> Any:
        result, begun = execute(sql, *rest), time.perf_counter()
        if sql.startswith("BEGIN"):
            connection.run_on_commit.append(
                (set(), lambda: writes_s.append(time.perf_counter() - begun), False)
            )
        return result

    with transaction.atomic():
        name = f"Benchmark {Community.objects.count()}"
        community = Community.objects.create(
            name=name, slug=name.replace(" ", "-"), timezone=ZONE.key, currency="EUR"
        )
        community.meters.create(code=PLANT, kind=Meter.Kind.PLANT, kwp=1.5 * members)
        Meter.objects.bulk_create(Meter(community=community, code=code) for code in names(members))
    path, before = long_csv(members), bytes_beside_originals()
    started = time.perf_counter()
    with path.open("rb") as content, connection.execute_wrapper(timing_writes):
        files = [(path.name, content)]
        start_upload(community=community, actor=None, files=files, store_at_once=True)
        run_queued_jobs()
    seconds = time.perf_counter() - started
    rows = (members + 1) * SLOTS
    if current_blocks(community).aggregate(slots=Sum("known_slots"))["slots"] != 2 * rows:
        raise RuntimeError("The import did not store every reading.")
    grown = bytes_beside_originals() - before
    return {"seconds": seconds, "bytes": grown / rows, "write_s": max(writes_s)}


def _take_turns(members: int) -> None:
    for _run in range(_REPEATS[members]):
        run = _import_once(members)
        # Beside the large import, the yardstick would add to the peak memory.
        if members == USUAL:
            run["read_csv_s"] = best_seconds(lambda: csv.read_csv(long_csv(USUAL)), 1)
        print(json.dumps(run))


if __name__ == "__main__":
    start_django()
    server.migrate()
    _take_turns(int(sys.argv[1]))
