from datetime import date
from decimal import Decimal

import pytest

from allocation.community.models import Cost, Job, Member, Price, ShareHolding
from allocation.comparison import tasks
from allocation.comparison.inputs import load_setup, load_window, missing_inputs
from allocation.comparison.methods import set_method_parameters
from allocation.comparison.models import Comparison, MemberResult
from allocation.comparison.queries import latest_comparison, member_costs, periods_of
from allocation.comparison.runs import changes_since, start_comparison
from allocation.engine.core.allocate import allocate
from allocation.engine.core.drivers import Drivers
from allocation.engine.questions import ENERGY
from allocation.jobs import run_job, run_queued_jobs
from allocation.metering.models import MeterAssignment
from allocation.metering.readings.store import store_series
from allocation.periods import Month, midnight_s
from allocation.text import values_of
from tests.support.codes import refused
from tests.support.scenario import FIRST_MONTH, add_readings, compare, equip, readings


def set_price_between_neighbours(cast, price=0.2):
    set_method_parameters(
        community=cast.community,
        actor=cast.manager,
        method_id="fixed_price",
        parameters={"price": price},
    )


def start(cast):
    return start_comparison(community=cast.community, actor=cast.manager)


def test_one_month_matches_a_hand_calculation(cast):
    equip(cast, months=1)
    comparison = compare(cast)
    # A day: 24 kWh bought in the dark; 1 sold at 10:00 and at 15:00, 2.25 in each hour between.
    total = 31 * (24 * Decimal("0.30") - 11 * Decimal("0.10")) + 60
    assert cast.community.amount(comparison.total_minor) == total == Decimal("249.10")
    ben = member_costs(comparison, cast.ben)
    assert ben.benchmarks["grid_only"] == 31 * 12 * Decimal("0.30")
    # The pool also holds cho's credit of 12.40, and ben uses 12 of every 29 kWh.
    assert ben.methods["flat_energy"] == Decimal("108.21")
    assert list(ben.methods.values()) == sorted(ben.methods.values())


def test_a_comparison_is_the_sum_of_what_would_be_billed(cast):
    months = equip(cast)
    set_price_between_neighbours(cast)
    Member.objects.filter(pk=cast.cho.pk).update(joined=date(2025, 2, 10))
    Member.objects.filter(pk=cast.ben.pk).update(subscribed_kw=5)
    Price.objects.create(community=cast.community, kind="buy", start=date(2025, 2, 15), per_kwh=1)
    comparison = compare(cast)
    assert len(comparison.choices) == len(ENERGY.methods)
    assert comparison.subscribed_kw[cast.ben.key] == 5
    for key, kw in comparison.subscribed_kw.items():
        Member.objects.filter(pk=key).update(subscribed_kw=Decimal(str(kw)))
    drivers = [Drivers(load_window(cast.community, month)) for month in months]
    for member in (cast.ana, cast.ben, cast.cho):
        costs = member_costs(comparison, member)
        for choice in comparison.choices:
            billed = sum(
                allocate(one, choice, ENERGY).amounts.get(member.key, 0) for one in drivers
            )
            assert costs.methods[choice.key] == cast.community.amount(billed)
    assert member_costs(comparison, cast.cho).months == ["2025-02", "2025-03"]


def test_prices_of_each_kind_hold_until_their_next_change(cast):
    for kind, start_day, per_kwh in [
        ("buy", None, 3),
        ("sell", date(2025, 1, 1), 1),
        ("buy", date(2025, 6, 1), 4),
        ("member_export", date(2025, 9, 1), 2),
    ]:
        Price.objects.create(community=cast.community, kind=kind, start=start_day, per_kwh=per_kwh)
    found = [
        (one.period.start, one.period.end, one.buy, one.sell, one.member_export)
        for one in load_setup(cast.community).prices
    ]
    assert found == [
        (date(2025, 1, 1), date(2025, 6, 1), 3, 1, None),
        (date(2025, 6, 1), date(2025, 9, 1), 4, 1, None),
        (date(2025, 9, 1), None, 4, 1, 2),
    ]


def test_the_agreed_price_is_compared_only_once_it_is_set(cast):
    equip(cast, months=1)
    before = compare(cast)
    assert list(before.methods_left_out) == ["fixed_price"]
    assert "predictability" in before.indicators_left_out["equal"]
    set_price_between_neighbours(cast, 0.2)
    costs = member_costs(compare(cast), cast.ana)
    # 0.20 is the middle between 0.10 and 0.30.
    assert costs.methods["fixed_price"] == costs.methods["mid_market"]
    assert "fixed_price" not in member_costs(before, cast.ana).methods


def test_what_is_missing_is_listed_with_its_page(cast):
    assert [one.route for one in missing_inputs(cast.community)] == [
        "metering:meters",
        "community:prices",
        "community:prices",
        "metering:uploads",
    ]
    with refused("missing_inputs") as refusal:
        start(cast)
    assert values_of(str(refusal.value)).items() >= {("count", 3), ("names", "ana, ben, cho")}
    assert not Job.objects.exists()
    cast.community.members.all().delete()
    assert missing_inputs(cast.community)[0].route == "community:members"


def test_somebody_who_joins_after_the_readings_needs_no_meter(cast):
    equip(cast, months=1)
    newcomer = Member.objects.create(community=cast.community, name="dev", joined=date(2025, 2, 1))
    assert member_costs(compare(cast), newcomer) is None


def test_starting_twice_starts_one(cast):
    equip(cast, months=1)
    first = start(cast)
    assert start(cast) == first
    assert latest_comparison(cast.community) is None
    run_queued_jobs()
    run_job(first.job_id)
    assert (Job.objects.count(), MemberResult.objects.count()) == (1, 3)
    assert start(cast) != first


def test_a_run_that_breaks_while_saving_is_repeated_without_doubling(cast, monkeypatch):
    equip(cast, months=2)
    save = tasks.save_results

    def break_once(*arguments):
        save(*arguments)
        monkeypatch.setattr(tasks, "save_results", save)
        raise OSError

    monkeypatch.setattr(tasks, "save_results", break_once)
    comparison = compare(cast)
    assert comparison.job.attempts == 2
    assert (comparison.compared_months.count(), comparison.member_results.count()) == (2, 3)


def test_a_failed_run_says_why_and_leaves_the_last_result(cast):
    equip(cast, months=1)
    good = compare(cast)
    cast.community.prices.update(start=date(2030, 1, 1))
    failed = start(cast)
    run_queued_jobs()
    assert "2025-01-01" in Job.objects.get(pk=failed.job_id).message
    assert latest_comparison(cast.community) == good


def test_a_finished_comparison_does_not_change(cast):
    equip(cast, months=1)
    comparison = compare(cast)
    before = member_costs(comparison, cast.ana)
    add_readings(cast, 1, FIRST_MONTH, scale=2)
    cast.ben.meter_assignments.all().delete()
    cast.ben.delete()
    assert member_costs(compare(cast), cast.ana) != before
    assert member_costs(Comparison.objects.get(pk=comparison.pk), cast.ana) == before
    assert comparison.member_results.count() == 3
    with pytest.raises(RuntimeError):
        comparison.save()


@pytest.mark.parametrize(
    ("change", "sentence"),
    [
        (lambda cast: add_readings(cast, 1, FIRST_MONTH, scale=2), "Readings"),
        (lambda cast: add_readings(cast, 1, FIRST_MONTH + 1), "Readings"),
        (lambda cast: Price.objects.filter(kind="buy").update(per_kwh=1), "Members"),
        (lambda cast: Cost.objects.update(amount=1), "Members"),
        (lambda cast: ShareHolding.objects.update(units=3), "Members"),
        (lambda cast: Member.objects.update(left=date(2025, 1, 20)), "Members"),
        (lambda cast: MeterAssignment.objects.update(member=cast.ana), "Members"),
        (set_price_between_neighbours, "A method"),
    ],
)
def test_a_changed_input_makes_it_out_of_date(cast, change, sentence):
    equip(cast, months=1)
    comparison = compare(cast)
    change(cast)
    (found,) = changes_since(comparison)
    assert found.startswith(sentence)


def test_a_change_that_moves_no_money_leaves_it_up_to_date(cast):
    equip(cast, months=1)
    comparison = compare(cast)
    Member.objects.filter(pk=cast.ana.pk).update(name="Zoë")
    add_readings(cast, 1, FIRST_MONTH)
    set_method_parameters(
        community=cast.community,
        actor=cast.manager,
        method_id="time_of_use",
        parameters={"peak_hours": [7, 23]},
    )
    assert changes_since(comparison) == []


def test_a_month_without_readings_is_left_out_with_its_reason(cast):
    equip(cast, months=1)
    add_readings(cast, 1, FIRST_MONTH + 2)
    comparison = compare(cast)
    assert comparison.months == ["2025-01", "2025-03"]
    assert list(comparison.months_left_out) == ["2025-02"]


def test_the_last_twelve_months_are_whole_ones(cast):
    equip(cast, months=13)
    zone = cast.community.zone
    span_s = Month(2026, 2).span_s(zone)[0], midnight_s(date(2026, 2, 4), zone)
    store_series(community=cast.community, actor=None, series=readings(zone, *span_s))
    comparison = compare(cast)
    periods = periods_of(comparison)
    assert [period.label for period in periods] == [
        "Last twelve months",
        "2026 (2 months)",
        "2025 (12 months)",
        "Everything (14 months)",
    ]
    assert (periods[0].months[0], periods[0].months[-1]) == ("2025-02", "2026-01")
    assert comparison.last_day == date(2026, 2, 3)
    assert load_window(cast.community, Month(2026, 2)).span_s == span_s


@pytest.mark.parametrize("months", [[1, 2, 3], [*range(1, 7), *range(8, 14)]])
def test_without_twelve_months_in_a_row_the_default_is_everything(months):
    comparison = Comparison(months=[str(FIRST_MONTH + index) for index in months])
    assert periods_of(comparison)[0].id == "all"
