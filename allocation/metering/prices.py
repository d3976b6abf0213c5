"""Market prices that a community keeps, for its prices that follow the market."""

import math

import numpy as np
from django.db.models import QuerySet
from numpy.typing import NDArray

from allocation import readers
from allocation.community.models import Community
from allocation.metering.models import PriceSeries, UploadedFile
from allocation.metering.readings import codec


def stage(file: UploadedFile, prices: readers.PriceSeries) -> PriceSeries:
    """Unsaved. At least one price must be known."""
    return PriceSeries(
        community=file.upload.community,
        file=file,
        currency=prices.currency,
        start_s=prices.start_s,
        end_s=prices.end_s,
        step_s=prices.step_s,
        mean_per_kwh=float(np.nanmean(prices.per_kwh)),
        lowest_per_kwh=float(np.nanmin(prices.per_kwh)),
        highest_per_kwh=float(np.nanmax(prices.per_kwh)),
        data=codec.compress(prices.per_kwh.astype("<f8").tobytes()),
    )


def stored_price_series(community: Community) -> QuerySet[PriceSeries]:
    """In the order in which they were stored."""
    return community.price_series.filter(
        file__is_left_out=False, file__upload__stored_at__isnull=False, file__upload__undone_at=None
    ).order_by("file__upload__stored_at", "file__name", "pk")


def covered_spans_s(community: Community) -> list[tuple[int, int]]:
    """Where there are kept series in the community's currency, with neighbours joined."""
    usable = stored_price_series(community).filter(currency=community.currency)
    spans_s: list[tuple[int, int]] = []
    for start_s, end_s in usable.order_by("start_s").values_list("start_s", "end_s"):
        if spans_s and start_s <= spans_s[-1][1]:
            spans_s[-1] = spans_s[-1][0], max(end_s, spans_s[-1][1])
        else:
            spans_s.append((start_s, end_s))
    return spans_s


def prices_per_kwh(
    community: Community, start_s: int, step_s: int, slots: int
) -> NDArray[np.float64]:
    """The mean kept price of each slot, in the community's currency. Later series lie on top.

    NaN where a price is missing for any part of the slot.
    """
    end_s = start_s + step_s * slots
    kept = list(
        stored_price_series(community).filter(
            currency=community.currency, start_s__lt=end_s, end_s__gt=start_s
        )
    )
    fine_s = math.gcd(step_s, *(math.gcd(one.step_s, one.start_s - start_s) for one in kept))
    instants_s = np.arange(start_s, end_s, fine_s)
    prices = np.full(len(instants_s), np.nan)
    for one in kept:
        inside = (one.start_s <= instants_s) & (instants_s < one.end_s)
        own = np.frombuffer(codec.decompress(one.data), "<f8")
        own = own[(instants_s[inside] - one.start_s) // one.step_s]
        prices[inside] = np.where(np.isnan(own), prices[inside], own)
    return np.asarray(prices.reshape(slots, step_s // fine_s).mean(axis=1))
