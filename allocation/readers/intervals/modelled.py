"""A simulated plant's output, for the time and the size that a comparison needs."""

import numpy as np
from numpy.typing import NDArray

from allocation.engine.core.series import Quality, Series
from allocation.engine.core.slots import HOUR_S

_FEBRUARY_29 = 31 + 28


def scale_to_period(
    model: Series, *, start_s: int, end_s: int, step_s: int, modelled_kwp: float, kwp: float
) -> Series:
    """The hourly `model` of a plant of `modelled_kwp`, for a plant of `kwp` in another period.

    Each hour takes the model's value for that very hour or, failing that, for the same date and
    hour (UTC) in its latest year. 29 February falls back on the 28th. Energy is spread evenly
    within an hour. Dates that the model lacks in every year are missing.
    """
    if model.step_s != HOUR_S or model.start_s % HOUR_S:
        raise ValueError("The model must hold full hours.")
    if end_s <= start_s or (end_s - start_s) % step_s or modelled_kwp <= 0 or kwp < 0:
        raise ValueError("The period must hold whole steps, and the sizes must be positive.")
    first_hour = start_s // HOUR_S
    hours = np.arange(first_hour, -(-end_s // HOUR_S))
    chosen = _model_slots(model, hours)
    milli_wh = np.where(chosen < 0, 0, model.milli_wh[chosen]) * (kwp / modelled_kwp)

    edges_h = (np.arange(start_s, end_s + 1, step_s) - first_hour * HOUR_S) / HOUR_S

    def per_slot(per_hour: NDArray[np.floating]) -> NDArray[np.int64]:
        running = np.interp(edges_h, np.arange(len(hours) + 1), np.append(0, per_hour.cumsum()))
        return np.diff(np.rint(running)).astype(np.int64)

    is_missing = per_slot((chosen < 0) * float(HOUR_S)) > 0
    quality = np.where(is_missing, Quality.MISSING, Quality.OPERATOR_ESTIMATE).astype(np.uint8)
    energy = np.where(is_missing, 0, per_slot(milli_wh))
    return Series(model.meter, model.direction, start_s, step_s, energy, quality)


def _model_slots(model: Series, hours: NDArray[np.int64]) -> NDArray[np.int64]:
    """For each hour since 1970 the slot of the model that stands for it, or -1."""
    known = np.flatnonzero(model.quality != Quality.MISSING)
    first_hour = model.start_s // HOUR_S
    latest = np.full((366, 24), -1)
    np.maximum.at(latest.reshape(-1), _hour_of_leap_year(first_hour + known), known)
    latest[_FEBRUARY_29] = np.where(
        latest[_FEBRUARY_29] < 0, latest[_FEBRUARY_29 - 1], latest[_FEBRUARY_29]
    )
    own = hours - first_hour
    return np.where(np.isin(own, known), own, latest.reshape(-1)[_hour_of_leap_year(hours)])


def _hour_of_leap_year(hours: NDArray[np.int64]) -> NDArray[np.int64]:
    instants = hours.astype("datetime64[h]")
    months = instants.astype("datetime64[M]")
    days_before = np.cumsum([0, 31, 29, 31, 30, 31, 30, 31, 31, 30, 31, 30])
    into_month = (instants - months).astype(np.int64)
    return np.asarray(days_before[months.astype(np.int64) % 12] * 24 + into_month)
