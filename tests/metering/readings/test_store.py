import pytest

from allocation.engine.core.series import Direction
from allocation.metering.models import Meter, ReadingBlock
from allocation.metering.readings import codec, store
from allocation.metering.readings.versions import WrittenBlocks
from allocation.periods import Month
from tests.support.codes import refused
from tests.support.uploads import instant, series, values

JANUARY = Month(2025, 1)


@pytest.fixture
def community(cast):
    Meter.objects.create(community=cast.community, code="ana")
    return cast.community


def put(community, *runs):
    return store.store_series(community=community, actor=None, series=runs)


def loaded(community, month=JANUARY):
    return [values(run) for run in store.load_month(community, month).series]


def test_a_community_without_readings_has_no_span_and_no_months(community):
    put(community, series([None, None]))
    assert store.covered_span_s(community) is None
    assert store.months_with_readings(community) == []
    assert store.block_ids_by_month(community) == {}


@pytest.mark.parametrize(
    ("start", "month", "hours"),
    [
        ("2025-02-28T23:00+01:00", Month(2025, 3), 743),
        ("2025-09-30T23:00+02:00", Month(2025, 10), 745),
    ],
)
def test_months_with_a_clock_change_have_their_true_length(community, start, month, hours):
    put(community, series(range(1, hours + 3), start, minutes=60))
    assert store.months_with_readings(community) == [month - 1, month, month + 1]
    assert loaded(community, month - 1) == [[1]]
    assert loaded(community, month) == [list(range(2, hours + 2))]
    assert loaded(community, month + 1) == [[hours + 2]]


def test_an_hour_across_the_months_end_is_shared_between_the_months(community):
    put(community, series([101], "2025-01-31T23:30+01:00", minutes=60))
    assert (loaded(community), loaded(community, JANUARY + 1)) == ([[51]], [[50]])


def test_summaries_count_only_known_slots(community):
    put(community, series([None, 5, None, 0, 7, None]))
    block = ReadingBlock.objects.get()
    assert (block.known_slots, block.known_s, block.total_milli_wh) == (3, 2700, 12)
    span = instant("2025-01-10T00:15+01:00"), instant("2025-01-10T01:15+01:00")
    assert store.covered_span_s(community) == span


def test_a_correction_is_a_new_version_and_the_old_one_stays(community):
    put(community, series([1, 2, 3]), series([9], "2025-02-10T00:00+01:00"))
    before = store.block_ids_by_month(community)
    assert put(community, series([None, 20, None, 40])) == WrittenBlocks(new=0, changed=1)
    after = store.block_ids_by_month(community)
    assert loaded(community) == [[1, 20, 3, 40]]
    assert after[JANUARY] == store.load_month(community, JANUARY).block_ids != before[JANUARY]
    assert after[JANUARY + 1] == before[JANUARY + 1]
    old = ReadingBlock.objects.get(pk=before[JANUARY][0])
    assert (old.version, old.is_current) == (1, False)
    assert values(codec.decode(old.data, "ana", Direction.IMPORT)[0]) == [1, 2, 3]


@pytest.mark.parametrize(
    "again", [series([1, 2, 3, 4]), series([None, 2]), series([10], minutes=60)]
)
def test_readings_that_are_known_already_change_nothing(community, again):
    put(community, series([1, 2, 3, 4]))
    assert put(community, again) == WrittenBlocks(new=0, changed=0)
    assert ReadingBlock.objects.count() == community.audit_entries.count() == 1


def test_a_month_keeps_each_of_its_steps(community):
    put(community, series([60, 61], minutes=60), series([1, 2], "2025-01-10T02:00+01:00"))
    runs = store.load_month(community, JANUARY).series
    assert [(run.step_s, values(run)) for run in runs] == [(3600, [60, 61]), (900, [1, 2])]


@pytest.mark.parametrize(("meter", "code"), [("zoe", "unknown_meters"), (None, "no_meter_named")])
def test_one_series_without_a_known_meter_stores_nothing(community, meter, code):
    with refused(code) as caught:
        put(community, series([1]), series([1], meter=meter))
    assert meter is None or meter in str(caught.value)
    assert not ReadingBlock.objects.exists()


def test_communities_with_the_same_meter_code_stay_apart(cast, community):
    Meter.objects.create(community=cast.other_community, code="ana")
    put(community, series([1]))
    put(cast.other_community, series([2]))
    assert (loaded(community), loaded(cast.other_community)) == ([[1]], [[2]])


def test_queries_do_not_grow_with_each_meter(community, django_assert_max_num_queries):
    codes = [f"m{number}" for number in range(40)]
    Meter.objects.bulk_create(Meter(community=community, code=code) for code in codes)
    for value in (1, 2):
        with django_assert_max_num_queries(13):
            put(community, *(series([value], meter=code) for code in codes))
    with django_assert_max_num_queries(1):
        assert loaded(community) == [[2]] * 40
