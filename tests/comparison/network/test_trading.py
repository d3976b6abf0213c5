"""The ways of trading, from the settings to the invoice, in January of `tests.support.scenario`.

The network costs 29, so each hour of the day carries 29/24. Ana's part of that, and her position
beside Ben's and Cho's:

    hours   x                      by use   no_feed_in   supplier
    15      0.5, 0.25, 0.25        1/2      1/2          1/2
    3       0.5, 2.25, 0.25        1/6      1/6          1/6
    2       -0.5, -0.25, -0.25     1/2      1/3 (idle)   1/2
    4       -0.5, -0.25, -1.5      2/3      1/3 (idle)   2/9
"""

import io
from decimal import Decimal

import pytest
from pypdf import PdfReader

from allocation.billing.delivery.files import invoice_pdf
from allocation.comparison.queries import member_costs
from allocation.engine.core.feeder import Branch
from allocation.errors import InputError
from allocation.network.feeders import set_feeder, stored_feeder
from allocation.network.models import Placement
from tests.comparison.whatif.test_what_ifs import url, work_out
from tests.support.invoices import issue, ready_to_issue
from tests.support.network_bills import (
    add_network_cost,
    adopt_network,
    compare_network,
    network_amounts,
)
from tests.support.scenario import equip


def test_a_member_sees_their_own_points_and_a_manager_everyones(cast, signed_in, api):
    equip(cast, months=1)
    add_network_cost(cast)
    compare_network(cast)
    manager, ana = signed_in(cast.manager), signed_in(cast.ana.user)
    method_page = url("comparison:method", "revenue_share") + "?question=network"
    assert url("whatif:start", "trading") in manager.get(method_page).text
    assert "Ask your manager for the what-if" in ana.get(method_page).text
    what_if = work_out(cast, "trading")
    result_page = url("whatif:result", what_if.pk)
    assert result_page in ana.get(method_page).text

    answer = api(cast.ana.user).get(url("whatif-api:result", what_if.pk)).json()
    own = answer["own"]
    assert (own["generation_kw"], own["load_kw"], own["ratio"]) == (1, 0.5, 2)
    amounts = [own["traditional"], *(one["charge"] for one in own["environments"][:2])]
    hours = [8 + 1 + 8 / 3, 8 + 2, 8 + 1 + 8 / 9]
    assert list(map(float, amounts)) == pytest.approx([29 / 24 * h for h in hours], abs=0.01)
    assert "“Nearest neighbours first” is left out. This needs a" in answer["summary"]["caveats"][0]
    rows = api(cast.manager).get(url("whatif-api:members", what_if.pk)).json()["results"]
    changes = [Decimal(row["result"]["environments"][1]["change"]) for row in rows]
    assert sum(changes) == 0
    whole = api(cast.manager).get(url("whatif-api:result", what_if.pk)).json()
    assert Decimal(whole["summary"]["environments"][1]["moved"]) == sum(map(abs, changes)) / 2

    def points(client, page):
        return client.get(page).context["member_chart"].traces[0]["x"]

    assert points(ana, result_page) == [2]
    assert points(manager, result_page) == [2, 0.222, 6]
    assert points(manager, url("whatif:member", what_if.pk, cast.cho.pk)) == [6]
    # 14.10 against 12.08 and 11.95.
    assert "You would pay €2.02 to €2.15 less." in ana.get(result_page).text


def test_the_chosen_way_is_compared_and_billed_alike(cast, signed_in, api):
    ready_to_issue(cast)
    add_network_cost(cast)
    with pytest.raises(InputError, match="needs a feeder"):
        adopt_network(cast, "revenue_share", parameters={"trading": "nearest"})
    lines = [Branch(*ends, 0.01, 0, 50, 1) for ends in ("ga", "ab", "bc", "cp")]
    set_feeder(community=cast.community, actor=cast.manager, branches=lines)
    for meter in cast.community.meters.all():
        Placement.objects.create(
            feeder=stored_feeder(cast.community), meter=meter, bus=meter.code[0]
        )

    manager, query = signed_in(cast.manager), "?question=network"
    settings = url("comparison:method-settings", "revenue_share") + query
    assert manager.post(settings, {"trading": "barter"}).context["form"].errors
    assert manager.post(settings, {"trading": "nearest"}).status_code == 302
    assert manager.get(settings).context["form"]["trading"].value() == "nearest"
    variant = {"question": "network", "method_id": "revenue_share", "name": "Lots"}
    for trading, status in ("barter", 400), ("nearest", 400), ("auction", 201):
        body = variant | {"parameters": {"trading": trading}}
        answer = api(cast.manager).post(url("comparison-api:variants"), body, format="json")
        assert answer.status_code == status

    comparison = compare_network(cast)
    shown = [member_costs(comparison, one) for one in (cast.ana, cast.ben, cast.cho)]
    choices = [one for one in comparison.choices if one.method_id == "revenue_share"]
    assert [one.parameters["trading"] for one in choices] == ["nearest", "auction"]
    for choice in choices:
        adopt_network(cast, "revenue_share", parameters=choice.parameters)
        assert network_amounts(cast) == [costs.methods_by_month[choice.key][0] for costs in shown]
    pages = PdfReader(io.BytesIO(invoice_pdf(issue(cast)[0]))).pages
    words = " ".join(page.extract_text() for page in pages).split()
    assert "How power counts as traded: By auction." in " ".join(words)
