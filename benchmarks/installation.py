"""The synthetic community in an installation of the portal, built once and copied for each run.

The stage "readings" has members, meters, shares, prices, costs and a year of readings. The stage
"history" adds what history.py lists. `python -m benchmarks.installation STAGE MEMBERS` builds one
stage in the installation that PORTAL_DATA_DIR or DATABASE_URL names.
"""

import fcntl
import hashlib
import os
import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

from benchmarks.community import CACHE
from benchmarks.measuring import ROOT, run_process
from community_portal.environment import start_django
from community_portal.hosting import server

if TYPE_CHECKING:
    from allocation.community.models import Community

MANAGER_EMAIL = "manager@example.org"
_STAGES = ("readings", "history")
_SHAPED_BY = (
    "allocation/**/migrations/0*.py",
    "decision/migrations/0*.py",
    "community_portal/**/migrations/0*.py",
    "allocation/metering/readings/codec.py",
    "benchmarks/community.py",
)


@contextmanager
def data_folder(members: int, stage: str = "readings") -> Iterator[Path]:
    """A throwaway copy, to give to other processes as PORTAL_DATA_DIR."""
    with tempfile.TemporaryDirectory(prefix="portal-bench-") as folder:
        shutil.copytree(_cached(members, stage), folder, dirs_exist_ok=True)
        yield Path(folder)


@contextmanager
def installation(members: int, stage: str = "readings") -> Iterator["Community"]:
    """Django in this process, on a throwaway copy. Import models inside the block."""
    from django.db import connection

    with data_folder(members, stage) as folder:
        os.environ.update(environment(folder))
        start_django()
        from django.core.cache import cache

        from allocation.community.models import Community

        # Settings are read once, so a second installation has to redirect the connection.
        connection.settings_dict["NAME"] = folder / "portal.sqlite3"
        cache.clear()
        try:
            yield Community.objects.get()
        finally:
            connection.close()


def environment(folder: Path) -> dict[str, str]:
    """Keeps a run away from any real database, queue or mail server that the shell names."""
    return {"PORTAL_DATA_DIR": str(folder), "DATABASE_URL": "", "REDIS_URL": "", "EMAIL_URL": ""}


def build_command(members: int, stage: str) -> list[object]:
    return [sys.executable, "-m", "benchmarks.installation", stage, members]


def _cached(members: int, stage: str) -> Path:
    *earlier, _this = stages = _STAGES[: _STAGES.index(stage) + 1]
    patterns = [*_SHAPED_BY, *(f"benchmarks/{one}.py" for one in stages)]
    sources = b"".join(path.read_bytes() for one in patterns for path in sorted(ROOT.glob(one)))
    folder = CACHE / f"{stage}-{members}-{hashlib.sha256(sources).hexdigest()[:12]}"
    CACHE.mkdir(parents=True, exist_ok=True)
    with folder.with_suffix(".lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not folder.exists():
            draft = folder.with_suffix(".draft")
            shutil.rmtree(draft, ignore_errors=True)
            if earlier:
                shutil.copytree(_cached(members, earlier[-1]), draft)
            run_process(build_command(members, stage), environment(draft))
            draft.rename(folder)
    return folder


def _build(stage: str, members: str) -> None:
    from django.db import connection

    start_django()
    server.migrate()
    import_module(f"benchmarks.{stage}").build(int(members))
    connection.close()


if __name__ == "__main__":
    _build(*sys.argv[1:])
