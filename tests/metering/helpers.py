from datetime import datetime

import numpy as np

from allocation.engine.series import Direction, Quality, Series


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
