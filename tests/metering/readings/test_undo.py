import random
from dataclasses import replace

import numpy as np
import pytest

from allocation.engine.core.series import Quality
from allocation.metering.models import Contribution, Meter, ReadingBlock, Upload
from allocation.metering.readings import store
from allocation.metering.uploads import store_estimates, undo_upload
from allocation.periods import Month
from tests.support.uploads import series, values

JANUARY = Month(2025, 1)


@pytest.fixture
def community(cast):
    Meter.objects.create(community=cast.community, code="ana")
    return cast.community


def put(community, run):
    upload = Upload.objects.create(
        community=community, name="file", size_bytes=0, stored_at="2025-02-01T00:00Z"
    )
    store.store_series(community=community, actor=None, series=[run], upload=upload)
    return upload


def estimate(community, run):
    quality = np.maximum(run.quality, Quality.LIKE_DAYS.value)
    return store_estimates(community=community, actor=None, series=[replace(run, quality=quality)])


def undo(community, upload):
    undo_upload(community=community, actor=None, upload=upload)


def loaded(community):
    return [values(run) for run in store.load_month(community, JANUARY).series]


def test_undoing_an_earlier_upload_leaves_what_the_later_one_says(community):
    first, second = put(community, series([1, 2, 3])), put(community, series([None, 2, 30, 40]))
    before = store.block_ids_by_month(community)[JANUARY]
    undo(community, first)
    undo(community, first)
    assert loaded(community) == [[2, 30, 40]]
    assert store.block_ids_by_month(community)[JANUARY] > before
    undo(community, second)
    assert store.months_with_readings(community) == []
    assert ReadingBlock.objects.count() == 3
    assert community.audit_entries.filter(action="readings.undone").count() == 2


def test_a_repeated_upload_takes_no_bytes_and_outlives_the_first(community):
    first, _again = put(community, series([1, 2])), put(community, series([1, 2]))
    before = store.block_ids_by_month(community)
    assert [row.data for row in Contribution.objects.all()] == [None, None]
    undo(community, first)
    assert (loaded(community), store.block_ids_by_month(community)) == ([[1, 2]], before)


def test_estimates_fill_only_gaps_and_give_way_to_measurements(community):
    put(community, series([1, None, None, 4]))
    estimates = estimate(community, series([9, 9, 9, 9]))
    assert loaded(community) == [[1, 9, 9, 4]]
    put(community, series([None, 2]))
    assert loaded(community) == [[1, 2, 9, 4]]
    undo(community, estimates)
    assert loaded(community) == [[1, 2, None, 4]]


def test_an_estimated_hour_leaves_its_measured_quarter_alone(community):
    put(community, series([10]))
    estimate(community, series([100], minutes=60))
    assert loaded(community) == [[10, 30, 30, 30]]


@pytest.mark.parametrize("seed", range(5))
def test_any_order_of_undoing_leaves_the_latest_remaining_value_of_each_slot(community, seed):
    chance = random.Random(seed)
    rows = [[1, *(chance.choice([None, 1, 2, 3]) for _ in range(10)), 1] for _ in range(5)]
    remaining = {put(community, series(row)): row for row in rows}
    for upload in chance.sample(list(remaining), 4):
        undo(community, upload)
        del remaining[upload]
        slots = zip(*remaining.values(), strict=True)
        assert loaded(community) == [[next(filter(None, slot[::-1]), None) for slot in slots]]
