import json
from datetime import date
from decimal import Decimal

import pytest
from django.utils.translation import override

from allocation.billing.months import cache, calculation
from allocation.billing.months.billing_month import State
from allocation.billing.months.cache import BillingCache, latest_bill
from allocation.community.models import Cost, Member, Price, ShareHolding
from allocation.comparison.queries import latest_comparison, member_costs
from allocation.comparison.runs import start_comparison
from allocation.engine.questions import ENERGY
from allocation.jobs import run_queued_jobs
from allocation.periods import Month
from allocation.text import values_of
from tests.support.homes import (
    HOUR_S,
    JUNE,
    MORNING_S,
    adopt,
    amounts,
    hourly,
    spring,
    statement,
    three_homes,
    upload,
)
from tests.support.machine import reference_file

MARCH, APRIL, MAY = (Month(2025, number) for number in (3, 4, 5))


def reasons(cast, month=JUNE):
    blocked = statement(cast, month)
    assert (blocked.totals, blocked.bills()) == (None, [])
    return " ".join(obstacle.reason for obstacle in blocked.obstacles)


def codes(cast, month=JUNE):
    assert reasons(cast, month)
    return [obstacle.code for obstacle in statement(cast, month).obstacles]


def test_one_price_per_kwh_by_hand(cast):
    three_homes(cast)
    adopt(cast, "flat_energy")
    # The pool is 490 plus cho's credit of 20, over 8 + 7 + 4 kWh.
    assert amounts(cast) == {"ana": "214.74", "ben": "187.89", "cho": "87.37"}
    bill = statement(cast).bill_of(cast.cho.pk)
    assert [(x.code, x.quantity, x.unit_price, x.amount) for x in bill.lines] == [
        ("energy", 4, Decimal("26.842105"), Decimal("107.37")),
        ("export_credit", 2, -10, -20),
    ]
    # Of the 3 kWh in the last hour, the plant's 4 of 8 kWh cover half.
    assert list(vars(bill.energy).values()) == [4, 2, Decimal("1.5"), Decimal("2.5"), 0]


def test_shares_of_a_pot_by_hand(cast):
    three_homes(cast)
    adopt(cast, "mid_market")
    lines = {line.code: line for line in statement(cast).bill_of(cast.ana.pk).lines}
    assert (lines["assets"].share, lines["assets"].pot, lines["assets"].amount) == (0.5, 200, 100)
    assert (lines["service"].share, lines["service"].amount) == (Decimal("0.333333333"), 20)


def test_the_total_and_its_parts_by_hand(cast):
    three_homes(cast)
    Price.objects.create(community=cast.community, kind="plant", per_kwh=1)
    adopt(cast, "equal")
    totals = statement(cast).totals
    assert totals.total == 504
    assert {part.code: part.amount for part in totals.parts} == {
        "grid_purchases": 300,
        "grid_sales": -70,
        "plant": 14,
        "assets": 200,
        "service": 60,
    }


def test_every_method_matches_the_reference(cast):
    path = reference_file("examples/three-homes/collective.expected.json")
    three_homes(cast)
    used_kwh = {cast.ana.key: 8, cast.ben.key: 7, cast.cho.key: 4}
    methods = json.loads(path.read_text())["energy"]["methods"]
    assert methods.keys() == ENERGY.methods.keys()
    for method, expected in methods.items():
        parameters = {"price": 15} if method == "fixed_price" else {}
        adopt(cast, method, JUNE, parameters, subscribed_kw=used_kwh)
        billed = {name: float(amount) for name, amount in amounts(cast).items()}
        assert billed == pytest.approx(expected["members"], abs=0.0101), method


@pytest.mark.parametrize(("seed", "currency"), [(1, "EUR"), (2, "JPY")])
def test_every_method_balances_with_a_joiner_and_a_new_price(cast, seed, currency):
    cast.community.currency = currency
    spring(cast, seed)
    Member.objects.filter(pk=cast.ben.pk).update(joined=date(2025, 3, 12))
    Price.objects.create(community=cast.community, kind="buy", start=date(2025, 3, 20), per_kwh=2)
    Member.objects.update(subscribed_kw=3)
    unit = cast.community.amount(1)
    for method in ENERGY.methods:
        adopt(cast, method, MARCH, {"price": 0.15} if method == "fixed_price" else {})
        march = statement(cast, MARCH)
        bills = march.bills()
        assert sum(bill.total for bill in bills) == march.totals.total == march.sums().total
        assert sum(part.amount for part in march.totals.parts) == march.totals.total
        for bill in bills:
            assert sum(line.amount for line in bill.lines) == bill.total
            for line in bill.lines:
                shown = (
                    line.share * line.pot if line.unit == "" else line.quantity * line.unit_price
                )
                assert abs(shown - line.amount) < unit * Decimal("1.1"), (method, line)


@pytest.mark.parametrize("recorded_kw", [None, Decimal("7.5")])
def test_bills_are_what_the_comparison_showed(cast, recorded_kw):
    spring(cast)
    Member.objects.filter(pk=cast.ana.pk).update(subscribed_kw=recorded_kw)
    start_comparison(community=cast.community, actor=cast.manager)
    run_queued_jobs()
    comparison = latest_comparison(cast.community)
    shown = {one.name: member_costs(comparison, one) for one in (cast.ana, cast.ben, cast.cho)}
    assert len(comparison.choices) >= 14
    for choice in comparison.choices:
        kw = comparison.subscribed_kw
        adopt(cast, choice.method_id, MARCH, choice.parameters, subscribed_kw=kw)
        for place, month in enumerate([MARCH, APRIL, MAY]):
            assert amounts(cast, month) == {
                name: str(costs.methods_by_month[choice.key][place])
                for name, costs in shown.items()
            }


def test_a_month_that_the_readings_cover_in_part_is_marked(cast):
    spring(cast)
    adopt(cast, "equal", MARCH)
    may, april, march = BillingCache(cast.community).get_many([MAY, APRIL, MARCH])
    assert [may.state, april.state, march.state] == [State.PART_MONTH, State.READY, State.READY]
    assert may.totals.span.end.isoformat() == "2025-05-11T00:00:00+02:00"


def test_no_method_no_bills(cast):
    three_homes(cast)
    adopt(cast, "equal", JUNE + 1)
    assert codes(cast) == ["no_method"]


@pytest.mark.parametrize("start", [date(2025, 7, 1), date(2025, 6, 20)])
def test_no_prices_no_bills(cast, start):
    three_homes(cast)
    adopt(cast, "equal")
    Price.objects.update(start=start)
    assert codes(cast) == ["no_prices"]
    assert [one.route for one in statement(cast, JUNE).obstacles] == ["community:prices"]


def test_a_gap_is_named_and_never_billed_on_a_guess(cast):
    three_homes(cast, ben_kwh=[1, None, 2, 1])
    adopt(cast, "flat_energy")
    expected = "meter-ben has no import readings from 2025-06-02 07:00 to 2025-06-02 08:00"
    assert expected in reasons(cast)
    upload(cast, hourly("meter-ben", "import", [3], MORNING_S + HOUR_S))
    assert amounts(cast)["ben"] == "187.89"


def test_a_gaps_direction_is_translated_with_its_sentence(cast):
    three_homes(cast, ben_kwh=[1, None, 2, 1])
    adopt(cast, "flat_energy")
    with override("de"):
        assert "„Bezogen“" in reasons(cast)


def test_a_month_without_any_readings_says_so(cast):
    three_homes(cast)
    adopt(cast, "equal")
    upload(cast, hourly("plant", "export", [1], MORNING_S + 70 * 24 * HOUR_S))
    assert codes(cast, JUNE + 1) == ["no_readings"]


def test_members_without_a_capacity_or_a_meter_are_named(cast):
    three_homes(cast)
    adopt(cast, "capacity_subscription", subscribed_kw={cast.ana.key: 1, cast.cho.key: 1})
    Member.objects.create(community=cast.community, name="dee", subscribed_kw=1)
    Member.objects.create(community=cast.community, name="later", joined=date(2025, 7, 1))
    named = {one.code: values_of(one.reason)["names"] for one in statement(cast).obstacles}
    assert named == {"no_capacity": "ben", "no_meter": "dee"}


@pytest.mark.parametrize(
    "change",
    [
        lambda cast: Price.objects.filter(kind="buy").update(per_kwh=31),
        lambda cast: Cost.objects.filter(pot="service").delete(),
        lambda cast: ShareHolding.objects.update(units=1),
        lambda cast: Member.objects.filter(name="ben").update(left=date(2025, 6, 1)),
        lambda cast: upload(cast, hourly("meter-ana", "import", [9])),
        lambda cast: adopt(cast, "mid_market", JUNE, {"seller_share": 1}),
    ],
)
def test_kept_bills_follow_every_change(cast, change):
    three_homes(cast)
    adopt(cast, "mid_market")
    assert amounts(cast) == {"ana": "210.00", "ben": "170.00", "cho": "110.00"}
    change(cast)
    assert amounts(cast) != {"ana": "210.00", "ben": "170.00", "cho": "110.00"}


@pytest.fixture
def worked_out(monkeypatch):
    months, calculate = [], calculation.calculate

    def noting(community, setup, month, *more):
        months.append(month)
        return calculate(community, setup, month, *more)

    monkeypatch.setattr(calculation, "calculate", noting)
    return months


def test_only_the_corrected_month_is_worked_out_again(cast, worked_out):
    spring(cast)
    adopt(cast, "equal", MARCH)
    BillingCache(cast.community).get_many([MARCH, APRIL, MAY])
    upload(cast, hourly("plant", "export", [5], APRIL.span_s(cast.community.zone)[0]))
    BillingCache(cast.community).get_many([MARCH, APRIL, MAY])
    assert worked_out == [MARCH, APRIL, MAY, APRIL]


def test_a_large_community_is_worked_out_over_several_visits(cast, monkeypatch):
    monkeypatch.setattr(cache, "BILLS_PER_VISIT", 2)
    spring(cast)
    adopt(cast, "equal", MARCH)
    visits = (BillingCache(cast.community).get_many([APRIL, MARCH], quickly=True) for _ in range(2))
    assert [[one.state for one in visit] for visit in visits] == [
        [State.READY, State.PENDING],
        [State.READY, State.READY],
    ]


def test_the_latest_bill_passes_over_a_month_that_is_not_ready(cast, worked_out):
    spring(cast)
    assert latest_bill(cast.ana) is None
    adopt(cast, "equal", MARCH)
    upload(cast, hourly("plant", "export", [1], JUNE.span_s(cast.community.zone)[0] - HOUR_S))
    assert latest_bill(cast.ana).month == APRIL
    assert MARCH not in worked_out
