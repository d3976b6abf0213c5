import io
from collections import Counter
from datetime import datetime

import numpy as np

from allocation.community.jobs import run_queued_jobs
from allocation.engine.series import Direction, Quality, Series
from allocation.metering import store
from allocation.metering.models import Upload
from allocation.metering.uploads import start_upload


def instant(text):
    return int(datetime.fromisoformat(text).timestamp())


def series(values, start="2025-01-10T00:00+01:00", minutes=15, meter="ana", direction="import"):
    """Values in milliwatt-hours; None is a missing slot."""
    return Series(
        meter,
        Direction(direction),
        instant(start) if isinstance(start, str) else start,
        minutes * 60,
        np.array([value or 0 for value in values], np.int64),
        np.array([Quality.MISSING if value is None else 0 for value in values], np.uint8),
    )


def values(run):
    pairs = zip(run.milli_wh.tolist(), run.quality, strict=True)
    return [None if quality == Quality.MISSING else value for value, quality in pairs]


def upload(community, content, name="readings.csv"):
    """Upload a file and run its import."""
    data = content.encode() if isinstance(content, str) else content
    started = start_upload(community=community, actor=None, name=name, content=io.BytesIO(data))
    run_queued_jobs()
    return Upload.objects.get(pk=started.pk)


def stored_totals(community):
    """Milliwatt-hours by meter and direction, from the decoded blocks, without zeros."""
    totals = Counter()
    for month in store.months_with_readings(community):
        for run in store.load_month(community, month).series:
            totals[run.meter, run.direction.value] += int(run.milli_wh.sum())
    return dict(+totals)
