from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from allocation.community.models import Community, Job, Member, Price
from allocation.comparison import month_cache
from allocation.comparison.inputs import load_setup
from allocation.comparison.runs import start_comparison
from allocation.engine.compare.comparison import compare_month
from allocation.engine.compare.sizing import sizing_of, summarise_month
from allocation.engine.core.setup import Subscription
from allocation.engine.questions import ENERGY
from allocation.errors import InputError
from allocation.jobs import run_job, run_queued_jobs
from allocation.metering.readings import store
from tests.support.scenario import FIRST_MONTH, add_readings, compare, equip, readings


@pytest.fixture
def work(monkeypatch):
    """The months drafted, and for each month resized, the members."""
    done = {"drafted": [], "resized": []}
    draft, resize = month_cache.draft_month, month_cache.own_system_costs

    def drafting(setup, series, month, *rest):
        done["drafted"].append(str(month))
        return draft(setup, series, month, *rest)

    def resizing(*arguments):
        done["resized"].append(set(arguments[-1]))
        return resize(*arguments)

    monkeypatch.setattr(month_cache, "draft_month", drafting)
    monkeypatch.setattr(month_cache, "own_system_costs", resizing)
    return done


def correct(cast, meter, month, *, quarter_hours=False):
    zone = cast.community.zone
    (one,) = [x for x in readings(zone, *month.span_s(zone)) if x.meter == meter]
    slots = len(one.milli_wh) * (4 if quarter_hours else 1)
    milli_wh = np.random.default_rng(month.first_day.month).integers(0, 900_000, slots)
    step_s = 900 if quarter_hours else 3600
    new = replace(one, step_s=step_s, milli_wh=milli_wh, quality=np.zeros(slots, np.uint8))
    store.store_series(community=cast.community, actor=None, series=[new])


def assert_equals_a_run_in_one_piece(comparison):
    community = comparison.community
    setup, span_s = load_setup(community), store.covered_span_s(community)
    months = store.months_with_readings(community)
    series = {month: store.load_month(community, month).series for month in months}
    plan = sizing_of(summarise_month(setup, s, m, span_s) for m, s in series.items())
    records = tuple(Subscription(*one) for one in comparison.subscribed_kw.items())
    setup = replace(setup, subscriptions=records)
    expected = [
        compare_month(setup, s, m, span_s, plan, ENERGY.choices()) for m, s in series.items()
    ]
    assert all("own_system" in month["benchmarks"] for month in expected)
    assert [month.result for month in comparison.compared_months.all()] == expected


def offered():
    return Job.objects.filter(kind=month_cache.MONTH_JOB_KIND, state=Job.State.QUEUED)


def meanwhile(monkeypatch, action):
    """Do it once, while the comparison's own job is on its first month."""
    draft = month_cache.draft_month

    def drafting(*arguments):
        monkeypatch.setattr(month_cache, "draft_month", draft)
        action()
        return draft(*arguments)

    monkeypatch.setattr(month_cache, "draft_month", drafting)


@pytest.mark.parametrize("arrangement", ["collective", "own_supplier"])
@pytest.mark.parametrize("meter", ["ben-meter", "plant"])
def test_a_correction_redoes_one_month_and_the_resized_panels(cast, work, meter, arrangement):
    equip(cast)
    Community.objects.update(arrangement=arrangement)
    Member.objects.filter(pk=cast.cho.pk).update(joined=date(2025, 1, 10))
    before = compare(cast)
    for done in work.values():
        done.clear()
    correct(cast, meter, FIRST_MONTH + 1)
    after = compare(cast)
    everyone = {cast.ana.key, cast.ben.key, cast.cho.key}
    others = everyone if meter == "plant" else {cast.ben.key}
    assert work == {"drafted": ["2025-02"], "resized": [others, everyone, others]}
    january = [one.compared_months.first().result["benchmarks"] for one in (before, after)]
    assert january[0]["own_system"] != january[1]["own_system"]
    assert_equals_a_run_in_one_piece(type(after).objects.get(pk=after.pk))


def test_a_neighbours_hourly_meter_still_sets_the_slots_when_resizing(cast):
    for month in equip(cast, months=2):
        correct(cast, "plant", month, quarter_hours=True)
    correct(cast, "ben-meter", FIRST_MONTH, quarter_hours=True)
    compare(cast)
    correct(cast, "ben-meter", FIRST_MONTH + 1)
    assert_equals_a_run_in_one_piece(compare(cast))


@pytest.mark.parametrize(
    ("change", "months"),
    [
        (lambda cast: None, []),
        (lambda cast: Member.objects.filter(pk=cast.ana.pk).update(subscribed_kw=9), []),
        (lambda cast: add_readings(cast, 1, FIRST_MONTH + 2), ["2025-03"]),
        (
            lambda cast: Price.objects.create(
                community=cast.community, kind="buy", start=date(2025, 2, 9), per_kwh=1
            ),
            ["2025-02"],
        ),
        (lambda cast: cast.community.costs.update(amount=7), ["2025-01", "2025-02"]),
    ],
)
def test_only_months_whose_inputs_changed_are_redone(cast, work, change, months):
    equip(cast, months=2)
    compare(cast)
    work["drafted"].clear()
    change(cast)
    assert_equals_a_run_in_one_piece(compare(cast))
    assert work["drafted"] == months


def test_another_worker_takes_months_and_a_second_delivery_does_nothing(cast, work, monkeypatch):
    equip(cast)
    meanwhile(monkeypatch, lambda: [run_job(job.pk) for job in list(offered()) * 2])
    assert_equals_a_run_in_one_piece(compare(cast))
    assert work["drafted"] == ["2025-03", "2025-02", "2025-01"]


def test_a_worker_that_dies_with_a_month_holds_nothing_up(cast, monkeypatch):
    equip(cast)
    meanwhile(monkeypatch, lambda: offered().update(state=Job.State.RUNNING))
    assert_equals_a_run_in_one_piece(compare(cast))


def test_a_price_changed_during_the_run_does_not_reach_some_months(cast, monkeypatch):
    equip(cast)

    def change_and_help():
        Price.objects.filter(kind="buy").update(per_kwh=1)
        run_queued_jobs()
        Price.objects.filter(kind="buy").update(per_kwh="0.30")

    meanwhile(monkeypatch, change_and_help)
    assert_equals_a_run_in_one_piece(compare(cast))


def test_a_failed_part_fails_the_comparison(cast, monkeypatch):
    equip(cast)

    def refuse(*arguments):
        raise InputError("March cannot be read.")

    def fail_one():
        monkeypatch.setattr(month_cache, "draft_month", refuse)
        run_job(offered().first().pk)

    meanwhile(monkeypatch, fail_one)
    comparison = start_comparison(community=cast.community, actor=None)
    run_queued_jobs()
    job = Job.objects.get()
    assert (job, job.state, job.message) == (comparison.job, "failed", "March cannot be read.")
    assert not comparison.compared_months.exists()
