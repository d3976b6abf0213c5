import io
import zipfile
from collections import Counter
from datetime import datetime

import numpy as np

from allocation.engine.core.series import Direction, Quality, Series
from allocation.jobs import run_queued_jobs
from allocation.metering.models import Upload
from allocation.metering.readings import store
from allocation.metering.uploads import confirm_upload, revise_upload, start_upload
from allocation.text import code_of, values_of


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


def upload(community, content, name="readings.csv", store_at_once=True):
    """Upload a file, or a dict of files by name, and run the job."""
    files = content if isinstance(content, dict) else {name: content}
    streams = [(n, io.BytesIO(c.encode() if isinstance(c, str) else c)) for n, c in files.items()]
    return finished(
        start_upload(community=community, actor=None, files=streams, store_at_once=store_at_once)
    )


def preview(community, content):
    return upload(community, content, store_at_once=False)


def revise(upload, **changes):
    return finished(revise_upload(community=upload.community, actor=None, upload=upload, **changes))


def confirm(upload):
    return finished(confirm_upload(community=upload.community, actor=None, upload=upload))


def finished(upload):
    run_queued_jobs()
    return Upload.objects.get(pk=upload.pk)


def obstacles(upload):
    """The count in each of the preview's obstacles, by code."""
    return {code_of(one): values_of(one).get("count") for one in upload.preview["obstacles"]}


def zipped(files):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for name, text in files.items():
            archive.writestr(name, text)
    return content.getvalue()


def quarters(*kwh, meter="home-1", day="2025-06-01"):
    """A file of one meter's import from noon. An empty text is a missing value."""
    rows = [f"{day} {12 + n // 4}:{n % 4 * 15:02},{meter},{one}" for n, one in enumerate(kwh)]
    return "\n".join(["timestamp,meter,import_kwh", *rows])


def stored_totals(community):
    """Milliwatt-hours by meter and direction, from the decoded blocks, without zeros."""
    totals = Counter()
    for month in store.months_with_readings(community):
        for run in store.load_month(community, month).series:
            totals[run.meter, run.direction.value] += int(run.milli_wh.sum())
    return dict(+totals)
