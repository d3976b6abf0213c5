"""Working a what-if out again, and asking for one that there is already."""

import re
from urllib.parse import unquote

import pytest

from allocation.comparison.questions import WHAT_IF_KINDS
from allocation.comparison.whatif.runs import repeat_what_if
from allocation.jobs import run_queued_jobs
from allocation.text import values_of
from tests.comparison.network.test_ev_charging import add_network
from tests.comparison.whatif.test_what_ifs import start, totals, url, work_out
from tests.support.cast import by_manager
from tests.support.codes import refused
from tests.support.network_bills import add_network_cost
from tests.support.scenario import FIRST_MONTH, add_readings, equip


@pytest.fixture
def stale(cast):
    equip(cast, months=1)
    what_if = work_out(cast, "more_generation", percent=50)
    add_readings(cast, 1, FIRST_MONTH, scale=2)
    return what_if


def test_its_address_holds_during_and_after_the_renewal(cast, stale, signed_in):
    ana, page = signed_in(cast.ana.user), url("whatif:result", stale.pk)
    assert signed_in(cast.manager).post(url("whatif:repeat", stale.pk)).url == page
    assert ana.get(page).context["marks"].changes
    run_queued_jobs()
    assert not ana.get(page).context["marks"].changes
    stale.refresh_from_db()
    # Twice the energy of 189.10, and the same 60 of costs.
    assert totals(stale)[0] == 43820
    assert stale.member_outcomes.count() == 3


def test_a_charts_csv_carries_the_marks(cast, signed_in):
    equip(cast, months=1)
    add_network(cast, 10)
    what_if = work_out(cast, "cars", count=1)
    add_readings(cast, 1, FIRST_MONTH, scale=2)
    page = signed_in(cast.manager).get(url("whatif:result", what_if.pk)).text
    tables = [unquote(one) for one in re.findall(r'href="data:text/csv([^"]*)', page)]
    assert [("Out of date / Estimate" in table) for table in tables] == [True] * 4


def test_renewing_again_does_nothing(cast, stale):
    for step in (lambda: None, run_queued_jobs, lambda: None):
        repeat_what_if(**by_manager(cast), what_if=stale)
        step()
    assert cast.community.jobs.filter(kind="whatif.run").count() == 2


def test_a_failed_renewal_keeps_the_result(cast, stale):
    repeat_what_if(**by_manager(cast), what_if=stale)
    cast.community.prices.all().delete()
    run_queued_jobs()
    stale.refresh_from_db()
    assert (stale.job.state, totals(stale)[0]) == ("failed", 24910)


def test_the_same_figures_lead_to_the_result_that_is_up_to_date(cast):
    equip(cast, months=1)
    assert work_out(cast, "more_use") == start(cast, "more_use")


def test_without_its_network_cost_the_refusal_names_no_id(cast):
    equip(cast, months=1)
    add_network_cost(cast)
    what_if = work_out(cast, "trading")
    cast.community.costs.filter(pot="network").delete()
    with refused("question_not_asked") as refusal:
        repeat_what_if(**by_manager(cast), what_if=what_if)
    assert values_of(str(refusal.value)) == {"name": WHAT_IF_KINDS["trading"].name}
