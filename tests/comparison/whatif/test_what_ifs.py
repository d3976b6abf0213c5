"""January of `tests.support.scenario`: 24 kWh bought and 11 sold a day, and 60 of costs.

So the base case is 31 * (24 * 0.30 - 11 * 0.10) + 60 = 249.10.
"""

from datetime import date
from decimal import Decimal

import pytest
from django.urls import reverse

from allocation.community.prices import save_band
from allocation.comparison.queries import member_costs
from allocation.comparison.whatif.queries import offered_kinds, own_result, report_of
from allocation.comparison.whatif.runs import out_of_date, remove_what_if, start_what_if
from allocation.jobs import run_queued_jobs
from allocation.metering.readings import store
from tests.support.codes import refused, says
from tests.support.scenario import FIRST_MONTH, add_readings, compare, equip

TEN_A_MONTH = {"investment": 1200, "years": 10, "interest_percent": 0}
NO_CHANGE = {
    "more_generation": {"percent": 0},
    "less_generation": {"percent": 0},
    "more_use": {"percent": 0},
    "less_use": {"percent": 0},
    "leaving": {"count": 0},
    "joining": {"count": 0},
    "own_panels": {"count": 2, "kwp": 0},
    "bigger_plant": {"percent": 0, "investment": 0},
    "battery": {"capacity_kwh": 0, "investment": 0},
    "wider_spread": {"buy_up_per_kwh": 0},
}


def start(cast, kind, **figures):
    return start_what_if(community=cast.community, actor=cast.manager, kind=kind, figures=figures)


def work_out(cast, kind, **figures):
    what_if = start(cast, kind, **figures)
    run_queued_jobs()
    what_if.refresh_from_db()
    assert what_if.job.state == "done", what_if.job.message
    return what_if


def totals(what_if):
    return what_if.result["base"]["total"], what_if.result["what_if"]["total"]


def url(route, *arguments):
    return reverse(route, args=["elm", *arguments])


@pytest.mark.parametrize(
    ("kind", "figures", "bought", "sold", "extra"),
    [
        ("more_generation", {"percent": 50}, 24, 17, 0),
        ("less_generation", {"percent": 50}, 24, 5, 0),
        ("more_use", {"percent": 100}, 48, 6, 0),
        ("less_use", {"percent": 50}, 12, 13.5, 0),
        ("joining", {"count": 3}, 48, 10, 0),
        ("own_panels", {"count": 2, "kwp": 2}, 24, 23, 0),
        ("bigger_plant", {"percent": 50, **TEN_A_MONTH}, 24, 17, 10),
        # It takes 2 kWh a day, keeps 1.9 and gives back 1.805.
        ("battery", {"capacity_kwh": 1.9, **TEN_A_MONTH}, 22.195, 9, 10),
        # 31 * (24 * 0.10 + 11 * 0.05)
        ("wider_spread", {"sell_down_per_kwh": 0.05}, 24, 11, 91.45),
    ],
)
def test_totals_agree_with_a_hand_calculation(cast, kind, figures, bought, sold, extra):
    equip(cast, months=1)
    expected = round(31 * (bought * 30 - sold * 10) + 6000 + extra * 100)
    assert totals(work_out(cast, kind, **figures)) == (24910, expected)


def test_the_last_member_bears_everything_and_a_draw_repeats(cast):
    equip(cast, months=1)
    # Bought and sold a day: ana 9 and 9, ben 10.5 and 10.5, cho 4.5 and 15.5.
    alone = {"ana": 11580, "ben": 12510, "cho": 5380}
    stayers = []
    for draw in (1, 1, 2, 3, 4):
        cast.community.what_ifs.all().delete()
        outcome = work_out(cast, "leaving", count=2, draw=draw).member_outcomes.get()
        assert outcome.result["what_if"]["equal"] == alone[outcome.member.name]
        stayers.append(outcome.member)
    assert stayers[0] == stayers[1]
    assert len(set(stayers)) > 1


def test_a_what_if_that_changes_nothing_equals_the_comparison_to_the_cent(cast):
    equip(cast, months=2)
    community = cast.community
    community.members.filter(name="ben").update(joined=date(2025, 1, 12), subscribed_kw=3)
    community.supplier_invoices.create(month=date(2025, 2, 1), amount=Decimal("201.37"))
    price = community.prices.get(kind="buy")
    save_band(community=community, actor=None, price=price, per_kwh=Decimal("0.41"), months=[2])
    comparison, blocks = compare(cast), store.block_ids_by_month(community)
    for kind in offered_kinds(cast.community):
        what_if = work_out(cast, kind, **NO_CHANGE[kind])
        assert totals(what_if) == (comparison.total_minor,) * 2
        assert what_if.result["what_if"]["indicators"] == comparison.indicators
        for member in (cast.ana, cast.ben, cast.cho):
            real = member_costs(comparison, member).methods
            shown = own_result(report_of(what_if), member)["methods"]
            for side in ("base", "what_if"):
                assert {method["key"]: method[side] for method in shown} == real, kind
    assert store.block_ids_by_month(community) == blocks


def test_a_supplier_invoice_moves_with_the_what_if(cast):
    equip(cast, months=1)
    cast.community.supplier_invoices.create(month=FIRST_MONTH.first_day, amount=200)
    assert totals(work_out(cast, "more_generation", percent=50)) == (26000, 26000 - 1860)


def test_a_wider_spread_reaches_time_bands(cast):
    equip(cast, months=1)
    price = cast.community.prices.get(kind="buy")
    save_band(community=cast.community, actor=None, price=price, per_kwh=1, months=[1])
    base, changed = totals(work_out(cast, "wider_spread"))
    assert changed - base == 31 * 24 * 10


@pytest.mark.parametrize(
    ("kind", "figures", "code", "field"),
    [
        ("weather", {}, "unknown_kind", "kind"),
        ("more_use", {"percnt": 1}, "unknown_figure", "figures"),
        ("less_use", {"percent": 101}, "bad_figure", "percent"),
        ("more_use", {"percent": float("nan")}, "bad_figure", "percent"),
        ("battery", {}, "bad_figure", "investment"),
        ("joining", {"count": 1.5}, "bad_figure", "count"),
        ("leaving", {"count": 3}, "nobody_stays", "count"),
        ("own_panels", {"count": 3}, "too_few_homes", "count"),
    ],
)
def test_unusable_figures_are_refused_at_once(cast, kind, figures, code, field):
    equip(cast, months=1)
    with refused(code, field):
        start(cast, kind, **figures)
    assert not cast.community.what_ifs.exists()


def test_a_second_click_starts_nothing_and_a_queued_one_can_be_removed(cast):
    equip(cast, months=1)
    what_if = start(cast, "more_use")
    assert start(cast, "more_use") == what_if
    remove_what_if(community=cast.community, what_if=what_if)
    run_queued_jobs()
    assert cast.community.jobs.get().state == "done"
    assert not cast.community.what_ifs.exists()


def test_a_manager_starts_repeats_and_removes_one(cast, signed_in):
    equip(cast, months=1)
    client = signed_in(cast.manager)
    page = client.post(url("whatif:start", "more_generation"), {"percent": 50}).url
    assert "Waiting to start" in client.get(page).text
    run_queued_jobs()
    assert "would pay €18.60 less" in client.get(page).text
    assert len(client.get(page, {"q": " ana\0"}).context["page"]) == 1
    old = cast.community.what_ifs.get()
    assert out_of_date(cast.community, [old]) == set()
    add_readings(cast, 1, FIRST_MONTH, scale=2)
    assert "Out of date" in client.get(url("whatif:list")).text
    client.post(url("whatif:repeat", old.pk))
    run_queued_jobs()
    new = cast.community.what_ifs.get()
    assert "would pay €37.20 less" in client.get(url("whatif:member", new.pk, cast.ana.pk)).text
    assert client.get(url("whatif:remove", new.pk)).status_code == 200
    assert cast.community.what_ifs.exists()
    client.post(url("whatif:remove", new.pk))
    assert not cast.community.what_ifs.exists()


def test_members_see_only_their_own_figures_and_not_who_leaves(cast, signed_in, api):
    equip(cast, months=1)
    for member in (cast.ana, cast.ben, cast.cho):
        member.name = f"House of {member.name}"
        member.save()
    what_if = work_out(cast, "leaving")
    for member in (cast.ana, cast.ben, cast.cho):
        text = signed_in(member.user).get(url("whatif:result", what_if.pk)).text
        assert "House of" not in text.replace(member.name, "")
        assert not says(text, "Highest cost")
        assert not says(text, "Number of the draw")
        answer = api(member.user).get(url("whatif-api:result", what_if.pk)).json()
        assert answer["details"] is None
        assert bool(answer["own"]) == what_if.member_outcomes.filter(member=member).exists()


def test_the_api_starts_one_and_gives_money_as_text(cast, api):
    equip(cast, months=1)
    client = api(cast.manager)
    assert client.get(url("whatif-api:kinds")).json()["count"] == len(NO_CHANGE)
    body = {"kind": "more_generation", "figures": {"percent": 50}}
    pk = client.post(url("whatif-api:list"), body, format="json").json()["id"]
    assert api(cast.ana.user).get(url("whatif-api:result", pk)).status_code == 404
    run_queued_jobs()
    total = client.get(url("whatif-api:result", pk)).json()["summary"]["total"]
    assert total == {"base": "249.10", "what_if": "230.50", "change": "-18.60"}
    rows = client.get(url("whatif-api:members", pk)).json()["results"]
    equal = [m["change"] for row in rows for m in row["result"]["methods"] if m["key"] == "equal"]
    assert sum(map(Decimal, equal)) == Decimal("-18.60")


def test_an_operators_figures_give_way_to_sharing_by_use(cast):
    equip(cast, months=1)
    cast.community.arrangement, cast.community.sharing_key = "own_supplier", "operator"
    cast.community.save()
    what_if = work_out(cast, "battery", capacity_kwh=1.9, investment=0)
    assert totals(what_if) == (24910, 23851)
    assert "in proportion to use" in report_of(what_if).caveats()[0]
