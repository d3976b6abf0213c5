import io
from decimal import Decimal

import numpy as np
import pytest
from pypdf import PdfReader

from allocation.billing.delivery.files import invoice_pdf
from allocation.billing.months.cache import BillingCache
from allocation.billing.months.checks import review
from allocation.comparison.queries import member_costs
from allocation.metering.readings.store import store_series
from allocation.network.feeders import remove_feeder
from tests.support.codes import refused, says
from tests.support.homes import statement
from tests.support.invoices import issue, ready_to_issue
from tests.support.network_bills import (
    BUSES,
    add_network_cost,
    adopt_network,
    compare_network,
    lay_feeder,
)
from tests.support.scenario import FIRST_MONTH, readings


@pytest.fixture(autouse=True)
def month(cast):
    ready_to_issue(cast, 1)
    add_network_cost(cast)


@pytest.mark.parametrize(("plant_scale", "bills_losses"), [(1, False), (4, True)])
def test_the_bill_is_the_comparison_to_the_cent(cast, plant_scale, bills_losses):
    """At four times its output, the plant makes the feeder export more than it draws."""
    zone = cast.community.zone
    series = [
        x for x in readings(zone, *FIRST_MONTH.span_s(zone), plant_scale) if x.meter == "plant"
    ]
    store_series(community=cast.community, actor=cast.manager, series=series)
    lay_feeder(cast, bills_losses=bills_losses)
    comparison = compare_network(cast)
    assert (comparison.facts["peaks"][0]["kw"] < 0) == (plant_scale == 4)
    assert (comparison.total_minor > 2900) == bills_losses
    shown = [member_costs(comparison, one).methods for one in (cast.ana, cast.ben, cast.cho)]
    for method in ("locational_peak", "marginal_participation", "import_share"):
        adopt_network(cast, method)
        month = statement(cast, FIRST_MONTH)
        assert [bill.other_costs for bill in month.bills()] == [one[method] for one in shown]
        assert sum(part.amount for part in month.totals.parts) == month.sums().net


def test_billed_losses_are_reconciled_and_explained(cast, signed_in):
    lay_feeder(cast, buses=dict.fromkeys(BUSES, "near"), bills_losses=True)
    adopt_network(cast, "locational_peak")
    invoice = issue(cast)[0]
    # One resistance of 1 ohm at 400 V, in closed form.
    watts = np.repeat([1000, -1000, -2250, 3000], [15, 2, 4, 3])
    volts = (400 + np.sqrt(400**2 - 4 * watts)) / 2
    losses = round(Decimal(((watts / volts) ** 2).sum() / 1000 * 31 * 0.30), 2)
    parts = {part.code: part.amount for part in statement(cast, FIRST_MONTH).totals.parts}
    assert (parts["network"], parts["losses"]) == (29, losses)
    assert says(signed_in(cast.admin).get("/c/elm/billing/2025-01/"), "Losses in the lines")
    pdf = " ".join(one.extract_text() for one in PdfReader(io.BytesIO(invoice_pdf(invoice))).pages)
    for text in (pdf, signed_in(cast.ana.user).get("/c/elm/my-bills/2025-01/").text):
        for words in (f"includes €{losses}", "bus near.", "Network: location price on"):
            assert words in " ".join(text.split())


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda cast: lay_feeder(cast, ohm=50), "Check the feeder's voltage"),
        (lambda cast: lay_feeder(cast, buses={"ben-meter": None}), "ben-meter. Place each"),
        (lambda cast: remove_feeder(community=cast.community, actor=None), "Upload it again"),
    ],
)
def test_a_faulty_feeder_blocks_only_the_bills_that_need_it(cast, signed_in, spoil, words):
    lay_feeder(cast)
    adopt_network(cast, "marginal_participation")
    spoil(cast)
    checks = review(BillingCache(cast.community), FIRST_MONTH).checks
    assert [check.code for check in checks if check.problems] == ["feeder"]
    with refused("feeder") as caught:
        issue(cast)
    assert words in str(caught.value)
    assert says(signed_in(cast.admin).get("/c/elm/billing/2025-01/"), "lines can be worked out")
    adopt_network(cast, "flat_energy")
    assert review(BillingCache(cast.community), FIRST_MONTH).can_issue


def test_editing_the_feeder_leaves_invoices_alone_and_outdates_the_month(cast):
    with refused("no_topology"):
        adopt_network(cast, "locational_peak")
    lay_feeder(cast)
    adopt_network(cast, "marginal_participation")
    issued = [invoice.document.bill for invoice in issue(cast)]
    lay_feeder(cast, buses={"ben-meter": "near"})
    assert statement(cast, FIRST_MONTH).state == "outdated"
    assert statement(cast, FIRST_MONTH).bills() == issued
    assert issued[1].buses == ("far",)
    corrections = issue(cast)
    assert sum(one.net_minor for one in corrections) == 0
    assert statement(cast, FIRST_MONTH).bill_of(cast.ben.pk).other_costs < issued[1].other_costs
