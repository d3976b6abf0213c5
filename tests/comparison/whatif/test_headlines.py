"""What a what-if says first, for which months, and to whom. See `tests.support.scenario`."""

from dataclasses import replace
from datetime import date
from decimal import Decimal
from zoneinfo import ZoneInfo

import pytest

from allocation.community.models import Community
from allocation.comparison.questions import WHAT_IF_KINDS
from allocation.comparison.whatif.models import WhatIf
from allocation.comparison.whatif.queries import title_of
from allocation.engine.core.setup import Member, Meter, Setup
from allocation.engine.studies.changes import Case, enlarge_plant, remove_members
from allocation.metering.models import MeterAssignment
from allocation.metering.readings import store
from allocation.periods import DateRange, Month
from tests.comparison.network.test_ev_charging import add_network
from tests.comparison.whatif.test_what_ifs import totals, url, work_out
from tests.support.cast import make_member
from tests.support.scenario import FIRST_MONTH, equip, readings


def add_copies_of_ana(cast, count):
    zone = cast.community.zone
    for number in range(count):
        member = make_member(cast.community, f"copy{number}")
        meter = cast.community.meters.create(code=member.name)
        MeterAssignment.objects.create(meter=meter, member=member)
        series = replace(readings(zone, *FIRST_MONTH.span_s(zone))[0], meter=meter.code)
        store.store_series(community=cast.community, actor=None, series=[series])


def summary_for(client, what_if):
    return client.get(url("whatif-api:result", what_if.pk)).json()["summary"]


def test_leaving_headlines_those_who_stay(cast, api):
    equip(cast, months=1)
    what_if = work_out(cast, "leaving", count=2)
    stayer = what_if.member_outcomes.get()
    alone = {"ana": 11580, "ben": 12510, "cho": 5380}[stayer.member.name]
    before = stayer.result["base"].values()
    least, most = (Decimal(alone - pick(before)) / 100 for pick in (max, min))
    summary = summary_for(api(cast.manager), what_if)
    others = summary["others"]
    assert (Decimal(others["least_change"]), Decimal(others["most_change"])) == (least, most)
    assert f"{abs(most):.2f}" in summary["sentence"]
    assert f"{(24910 - alone) / 100:.2f}" not in summary["sentence"]


def test_joining_headlines_the_present_members(cast, api):
    equip(cast, months=1)
    # With a copy of each, all pay 31 * (48 * 0.30 - 10 * 0.10) + 60 = 475.40, and they half.
    others = summary_for(api(cast.manager), work_out(cast, "joining", count=3))["others"]
    for change in (others["least_change"], others["most_change"]):
        assert float(change) == pytest.approx(237.70 - 249.10, abs=0.03)


@pytest.mark.parametrize(
    ("kind", "figures", "secret"),
    [
        ("more_generation", {"percent": 50}, "total"),
        ("leaving", {"count": 1}, "others"),
        ("cars", {"count": 1}, "tariffs"),
        ("own_investment", {"most_kwp": 0}, "charges"),
        ("trading", {}, "environments"),
    ],
)
def test_among_three_only_managers_see_the_whole(cast, api, signed_in, kind, figures, secret):
    equip(cast, months=1)
    add_network(cast, Decimal(10))
    what_if = work_out(cast, kind, **figures)
    whole = summary_for(api(cast.manager), what_if)
    assert whole[secret]
    assert summary_for(api(cast.ana.user), what_if)[secret] is None
    ana = signed_in(cast.ana.user)
    page = ana.get(url("whatif:result", what_if.pk))
    assert page.context["summary"][secret] is None
    assert not page.context["charts"]
    assert (
        ana.get(url("whatif:list")).context["rows"][0]["summary"]["sentence"] != whole["sentence"]
    )


@pytest.mark.parametrize(
    ("copies", "kind", "shown"),
    [
        (1, "more_use", set()),
        (2, "more_use", {"total"}),
        (2, "leaving", set()),
        # The total beside it would tell the leaver's bill.
        (3, "leaving", {"others"}),
    ],
)
def test_it_takes_five_members_in_both_cases(cast, api, copies, kind, shown):
    equip(cast, months=1)
    add_copies_of_ana(cast, copies)
    summary = summary_for(api(cast.ana.user), work_out(cast, kind))
    assert {name for name in ("total", "others") if summary[name]} == shown


def test_it_covers_the_twelve_months_of_my_costs(cast):
    equip(cast, months=13)
    # A part month at the end is none of them.
    start_s = Month(2026, 2).span_s(cast.community.zone)[0]
    part = readings(cast.community.zone, start_s, start_s + 86400)
    store.store_series(community=cast.community, actor=None, series=part)
    add_network(cast, Decimal(10))
    year = [str(Month(2025, 2) + index) for index in range(12)]
    what_if = work_out(cast, "wider_spread")
    assert what_if.result["months"] == year
    # 365 days of 6.10 and 720 of costs; 24 kWh a day cost 0.10 more. The clock changes cancel.
    assert totals(what_if) == pytest.approx((294650, 294650 + 87600), abs=6)
    assert work_out(cast, "trading").result["months"] == year


def case_of(**parts):
    zone = ZoneInfo("Europe/Berlin")
    span_s = Month(2024, 1).span_s(zone)[0], Month(2026, 1).span_s(zone)[0]
    return Case(Setup(zone=zone, currency="EUR", **parts), span_s)


def test_somebody_who_left_before_the_year_is_never_drawn():
    gone = Member("gone", DateRange(None, date(2025, 1, 1)))
    base = case_of(members=(gone, Member("a"), Member("b")))
    for draw in range(1, 20):
        assert gone in remove_members(base, count=1, draw=draw).setup.members


def test_a_bigger_plant_costs_nothing_before_the_plant_runs():
    since = DateRange(date(2025, 4, 1))
    base = case_of(meters=(Meter("roof", is_plant=True, period=since),))
    bigger = enlarge_plant(base, percent=10, investment=100, years=1, interest_percent=0)
    assert [cost.period for cost in bigger.setup.costs] == [since]


@pytest.mark.parametrize("kind", WHAT_IF_KINDS.values(), ids=WHAT_IF_KINDS)
def test_every_figure_shows_in_the_title(kind):
    usual = {one.id: 1 if one.default is None else one.default for one in kind.figures}
    sets = [usual, *(usual | {name: value + 1} for name, value in usual.items())]
    community = Community(currency="EUR")
    titles = {title_of(WhatIf(community=community, kind=kind.id, figures=x)) for x in sets}
    assert len(titles) == len(sets)
