import csv
import io
from datetime import date
from decimal import Decimal

import pytest
from django.urls import reverse
from pypdf import PdfReader

from allocation.billing.delivery.files import invoice_pdf
from allocation.billing.months.cache import BillingCache
from allocation.billing.months.checks import review
from allocation.community.models import Adoption
from allocation.comparison.queries import member_costs
from allocation.engine.questions import NETWORK
from allocation.network.settings import set_network
from tests.support.codes import refused, says
from tests.support.homes import statement
from tests.support.invoices import issue, ready_to_issue
from tests.support.network_bills import (
    add_network_cost,
    adopt_network,
    compare_network,
    network_amounts,
)
from tests.support.scenario import FIRST_MONTH

FEBRUARY = FIRST_MONTH + 1


def set_figures(cast, **figures):
    set_network(community=cast.community, actor=cast.manager, **figures)


@pytest.mark.parametrize("arrangement", ["collective", "own_supplier"])
def test_members_pay_what_the_comparison_showed_under_every_method(cast, arrangement):
    cast.community.arrangement = arrangement
    cast.community.save()
    months = ready_to_issue(cast, 2)
    add_network_cost(cast, start=date(2025, 1, 11))
    set_figures(cast, capacity_kw=3, peak_rate=Decimal("0.07"))
    comparison = compare_network(cast)
    shown = [member_costs(comparison, one) for one in (cast.ana, cast.ben, cast.cho)]
    # Whatever happens to the settings between the comparison and the bill.
    set_figures(cast, capacity_kw=30, peak_rate=1, threshold=Decimal("0.1"))
    usable = {key for key, method in NETWORK.methods.items() if not method.needs_topology}
    assert {choice.method_id for choice in comparison.choices} == usable
    for choice in comparison.choices:
        adopt_network(cast, choice.method_id, parameters=choice.parameters)
        for place, month in enumerate(months):
            expected = [costs.methods_by_month[choice.key][place] for costs in shown]
            assert network_amounts(cast, month) == expected, choice.key


def test_the_network_is_on_the_invoice_and_everything_made_from_it(cast, signed_in, api):
    ready_to_issue(cast)
    before = statement(cast, FIRST_MONTH)
    without, costs_without = before.bill_of(cast.ana.pk), before.totals.total
    add_network_cost(cast)
    adopt_network(cast)
    invoices = issue(cast)

    after, bill = statement(cast, FIRST_MONTH), invoices[0].document.bill
    assert network_amounts(cast) == [12, 12, 5]
    assert after.totals.total == after.sums().net == costs_without + 29
    assert (after.totals.parts[-1].code, after.totals.parts[-1].amount) == ("network", 29)
    assert (bill.net, bill.tax) == (without.net + 12, without.tax + Decimal("2.52"))
    assert bill.saved == without.saved

    pages = PdfReader(io.BytesIO(invoice_pdf(invoices[0]))).pages
    own_page = signed_in(cast.ana.user).get(reverse("billing:my-bill", args=["elm", FIRST_MONTH]))
    for text in (" ".join(page.extract_text() for page in pages), own_page.text):
        for words in ("Energy costs: ", "Network costs: ", "€12.00", "in neither"):
            assert words in " ".join(text.split())
    sheet = signed_in(cast.admin).get(reverse("billing:lines-csv", args=["elm", FIRST_MONTH]))
    rows = csv.DictReader(io.StringIO(sheet.getvalue().decode("utf-8-sig")))
    assert [row["Amount"] for row in rows if row["Code"] == "network_energy"] == [
        "12.00",
        "12.00",
        "5.00",
    ]
    served = api(cast.ana.user).get("/api/v1/communities/elm/my-bills/").json()["results"][0]
    assert [x["amount"] for x in served["lines"] if x["question"] == "network"] == ["12.00"]


def test_only_a_month_with_a_network_cost_needs_a_method_or_shows_one(cast, signed_in):
    ready_to_issue(cast, 2)
    add_network_cost(cast, start=FEBRUARY.first_day)
    assert review(BillingCache(cast.community), FIRST_MONTH).can_issue
    checks = review(BillingCache(cast.community), FEBRUARY).checks
    assert [check.code for check in checks if check.problems] == ["method"]
    with refused("no_method") as caught:
        issue(cast, FEBRUARY)
    assert "network" in str(caught.value)

    adopt_network(cast)
    assert review(BillingCache(cast.community), FEBRUARY).can_issue
    for person, route in [(cast.admin, "billing:month"), (cast.ana.user, "billing:my-bill")]:
        client = signed_in(person)
        january, february = (
            client.get(reverse(route, args=["elm", month])).text.split("<main")[1].lower()
            for month in (FIRST_MONTH, FEBRUARY)
        )
        assert "network" not in january
        assert "network costs" in february


def test_a_cost_entered_or_removed_after_invoicing_is_settled_by_corrections(cast):
    ready_to_issue(cast)
    issue(cast)
    cost = add_network_cost(cast)
    assert statement(cast, FIRST_MONTH).state == "outdated"
    adopt_network(cast)
    corrections = [one.document for one in issue(cast)]
    assert [[(x.code, x.amount) for x in one.lines] for one in corrections] == [
        [("network_energy", amount)] for amount in (12, 12, 5)
    ]
    with refused("month_invoiced") as caught:
        adopt_network(cast, "equal")
    assert "February 2025" in str(caught.value)
    cost.delete()
    assert [one.document.net for one in issue(cast)] == [-12, -12, -5]


def test_adopting_freezes_the_figures_taken_from_the_network_settings(cast):
    ready_to_issue(cast)
    add_network_cost(cast)
    with refused("method_not_usable") as caught:
        adopt_network(cast, "peak_coincidence")
    assert says(str(caught.value), "the capacity of the connection")
    assert not Adoption.objects.filter(question="network").exists()
    set_figures(cast, capacity_kw=3, peak_rate=Decimal("0.1"))
    adopt_network(cast, "peak_coincidence")
    set_figures(cast, capacity_kw=300, peak_rate=5)
    # Only the 93 evening hours reach the limit, at 3 kW: 0.5, 2.25 and 0.25 kW at 0.10 a kWh
    # raise 4.65, 20.925 and 2.325. The remaining 1.10 goes per head.
    assert network_amounts(cast) == [Decimal("5.02"), Decimal("21.29"), Decimal("2.69")]
