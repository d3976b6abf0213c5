"""Estimates for given gaps, made to be stored: they cover the gap and not a second more."""

import math
from collections.abc import Sequence
from dataclasses import replace
from zoneinfo import ZoneInfo

import numpy as np

from allocation.engine.gaps import LEAST_KNOWN_SHARE, fill_gaps, on_one_grid
from allocation.engine.needs import Gap
from allocation.engine.series import Quality, Series
from allocation.engine.setup import Span
from allocation.engine.slots import clip

_ZERO_STEP_S = 300


def estimate_gaps(
    gaps: Sequence[Gap], readings: Sequence[Series], around_s: Span, zone: ZoneInfo
) -> list[Series]:
    """A series for each gap of one meter and direction, from its readings during `around_s`.

    Earlier estimates are never a source. Slots with nothing to go by stay missing.
    """
    sources = [_metered(clip(one, around_s)) for one in readings]
    known_s = sum(one.known_s for one in sources)
    missing_s = sum(gap.end_s - gap.start_s for gap in gaps)
    if not gaps or known_s < LEAST_KNOWN_SHARE * (known_s + missing_s):
        return []
    filled = fill_gaps(on_one_grid([one for one in sources if len(one.quality)], around_s), zone)
    return [_cut_to(filled, gap) for gap in gaps]


def stated_zero(gap: Gap) -> Series:
    """Nothing flowed. The step is fine, as a month is settled at its coarsest meter's step."""
    step_s = math.gcd(_ZERO_STEP_S, gap.end_s - gap.start_s)
    slots = (gap.end_s - gap.start_s) // step_s
    quality = np.full(slots, Quality.STATED_ZERO, np.uint8)
    return Series(gap.meter, gap.direction, gap.start_s, step_s, np.zeros(slots, np.int64), quality)


def _metered(series: Series) -> Series:
    is_metered = series.is_metered
    quality = np.where(is_metered, series.quality, Quality.MISSING.value).astype(np.uint8)
    return replace(series, milli_wh=series.milli_wh * is_metered, quality=quality)


def _cut_to(filled: Series, gap: Gap) -> Series:
    """Where the gap begins or ends inside a slot, the slots are split evenly."""
    span_s = gap.start_s, gap.end_s
    whole = clip(filled, span_s)
    step_s = math.gcd(whole.step_s, gap.start_s - whole.start_s, gap.end_s - whole.start_s)
    parts = whole.step_s // step_s
    each, spare = np.divmod(whole.milli_wh[:, None], parts)
    milli_wh = (each + (np.arange(parts) < spare)).ravel()
    quality = np.repeat(whole.quality, parts)
    return clip(replace(whole, step_s=step_s, milli_wh=milli_wh, quality=quality), span_s)
