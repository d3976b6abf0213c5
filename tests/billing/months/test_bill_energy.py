"""A bill's kWh agree with each other, and its period is the member's own."""

from dataclasses import replace
from datetime import date
from decimal import Decimal

import pytest
from django.template.loader import render_to_string

from allocation.billing.wording import battery_in_words, span_in_words
from allocation.community.models import Community, Member
from allocation.engine.core.setup import Arrangement
from allocation.engine.energy.market_methods import MARKET_METHODS
from allocation.engine.energy.pool_methods import POOL_METHODS
from allocation.periods import Month
from tests.billing.delivery.specimen import specimen
from tests.support.codes import says
from tests.support.homes import adopt, spring, statement, three_homes
from tests.support.invoices import accept_unassigned, issue, ready_to_issue

APRIL = Month(2025, 4)


def kwh_by_line(bill):
    """As printed, of the energy that the member took."""
    lines = [x for x in bill.lines if x.unit == "kWh" and not x.is_payout]
    return {x.code: round(x.quantity, 3) for x in lines}


def test_the_own_share_has_a_line_and_the_grid_one_figure(cast):
    # Ana owns half of 0, 2, 8 and 4 kWh, and uses 2, 1, 1 and 4: her share covers 0 + 1 + 1 + 2.
    # In the two hours in which she needs 2 more, no neighbour has any to spare.
    three_homes(cast)
    adopt(cast, "mid_market")
    bill = statement(cast).bill_of(cast.ana.pk)
    assert kwh_by_line(bill) == {"own_share": 4, "from_grid": 4}
    assert (bill.energy.from_community_kwh, bill.energy.from_grid_kwh) == (4, 4)
    assert bill.lines[0].amount == 0


def test_only_a_bill_without_the_own_share_warns_that_its_kwh_differ(cast):
    three_homes(cast)
    adopt(cast, "mid_market")
    bill = statement(cast).bill_of(cast.ana.pk)
    pages = [
        render_to_string("billing/parts/bill.html", {"bill": one, "community": cast.community})
        for one in (bill, replace(bill, lines=bill.lines[1:]))
    ]
    assert [says(page, "can differ from these") for page in pages] == [False, True]


@pytest.mark.parametrize(
    ("codes", "is_said"),
    [(["own_share", "battery_saving"], True), (["own_share"], False), (["battery_saving"], False)],
    ids=["battery", "no battery", "issued with pro rata figures"],
)
def test_a_bill_says_when_a_batterys_energy_counts_as_the_grids(codes, is_said):
    bill = specimen().bill
    lines = tuple(replace(bill.lines[0], code=code) for code in codes)
    assert bool(battery_in_words(replace(bill, lines=lines))) == is_said


@pytest.mark.parametrize(
    ("arrangement", "key"),
    [("collective", "pro_rata"), ("own_supplier", "pro_rata"), ("own_supplier", "static")],
)
def test_under_every_method_the_lines_cover_the_energy(cast, arrangement, key):
    spring(cast)
    Community.objects.update(arrangement=arrangement, sharing_key=key)
    Member.objects.update(subscribed_kw=3)
    cast.community.refresh_from_db()
    for method in [*POOL_METHODS, *MARKET_METHODS]:
        if Arrangement(arrangement) not in method.arrangements:
            continue
        adopt(cast, method.id, APRIL, {"price": 0.2} if method.id == "fixed_price" else {})
        bills = statement(cast, APRIL).bills()
        assert len(bills) == 3
        for bill in bills:
            kwh, energy = kwh_by_line(bill), bill.energy
            billed = energy.import_kwh if arrangement == "collective" else energy.from_community_kwh
            if method in MARKET_METHODS:
                assert sum(kwh.values()) == billed, method.id
                assert kwh.get("from_grid", energy.from_grid_kwh) == energy.from_grid_kwh
            elif kwh:
                assert abs(sum(kwh.values()) - billed) <= Decimal("0.001"), method.id


@pytest.mark.parametrize(
    ("days", "period"),
    [
        ({"left": date(2025, 1, 16)}, "1 January 2025 to 15 January 2025"),
        ({"joined": date(2025, 1, 20)}, "20 January 2025 to 31 January 2025"),
        ({"left": date(2025, 2, 1)}, "1 January 2025 to 31 January 2025"),
    ],
    ids=["leaver", "joiner", "leaver at the month's end"],
)
def test_an_invoice_states_the_members_own_period(cast, days, period):
    ready_to_issue(cast)
    Member.objects.filter(pk=cast.ben.pk).update(**days)
    accept_unassigned(cast)
    ana, ben, _cho = (one.document.bill.span for one in issue(cast))
    assert (span_in_words(ben), ana.is_part_month) == (period, False)
