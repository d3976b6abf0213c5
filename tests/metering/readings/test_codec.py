import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from allocation.engine.core.series import Direction, Quality, Series
from allocation.metering.readings import codec
from tests.support.uploads import series


@st.composite
def runs(draw):
    scale = draw(st.sampled_from([1, 10, 100, 1000]))
    numbers = draw(
        st.sampled_from([st.just(0), st.integers(0, 70_000), st.integers(-(2**50), 2**50)])
    )
    slots = draw(st.lists(st.tuples(numbers, st.sampled_from(list(Quality))), min_size=1))
    return Series(
        "ana",
        Direction.IMPORT,
        draw(st.integers(-(2**33), 2**33)),
        draw(st.sampled_from([60, 900, 3600])),
        np.array([value * scale for value, _ in slots], np.int64),
        np.array([quality for _, quality in slots], np.uint8),
    )


def plain(run):
    return run.start_s, run.step_s, run.milli_wh.tolist(), run.quality.tolist()


@given(st.lists(runs(), min_size=1, max_size=3))
def test_decoding_gives_back_what_was_encoded(given_runs):
    decoded = codec.decode(memoryview(codec.encode(given_runs)), "ana", Direction.IMPORT)
    assert list(map(plain, decoded)) == list(map(plain, given_runs))


def test_even_noise_up_to_100_kwh_takes_at_most_four_bytes_a_reading():
    noise = np.random.default_rng(1).integers(0, 100_000_000, 2976)
    assert len(codec.encode([series(noise)])) <= 4 * len(noise)


def test_a_later_format_is_refused_and_not_misread():
    with pytest.raises(ValueError, match="format 2"):
        codec.decode(b"\x02" + codec.encode([series([1])])[1:], "ana", Direction.IMPORT)
