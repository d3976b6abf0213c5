"""January of `tests.support.scenario`, with a network that costs 29.

For 93 evening hours the flow is 3 kW, of which 2.25 are Ben's. A capacity of 3.5 puts the threshold
at 2.8, so 18.6 kWh are beyond it. Going without a kWh costs 1.80, which is 1.50 more than buying.
"""

import io
import json
import zipfile
from decimal import Decimal

import pytest

from allocation.community.costs import add_cost
from allocation.jobs import run_queued_jobs
from allocation.network.settings import set_network
from allocation.text import code_of
from tests.comparison.whatif.test_what_ifs import start, url, work_out
from tests.support.codes import refused, says
from tests.support.scenario import FIRST_MONTH, equip

KIND = "own_investment"


def add_network(cast, **dates):
    where = {"community": cast.community, "actor": cast.manager}
    add_cost(**where, name="Cable", pot="network", amount=Decimal(12 * 29), **dates)
    return where


def test_members_hold_back_at_the_peaks_and_each_sees_only_their_own(cast, signed_in, api):
    equip(cast, months=1)
    set_network(**add_network(cast), capacity_kw=Decimal("3.5"), peak_rate=Decimal("1.55"))
    what_if = work_out(cast, KIND, most_kwp=0)
    answer = api(cast.ben.user).get(url("whatif-api:result", what_if.pk)).json()
    whole = api(cast.manager).get(url("whatif-api:result", what_if.pk)).json()
    charges = whole["summary"]["charges"]
    assert [one["deficit"] for one in charges] == ["0.00", "0.00", "0.00", "28.83"]
    assert [one["curtailed_kwh"] for one in charges] == [0, 0, 0, 18.6]
    # 0.2 kW of a step of 0.7, which costs a fifth of 29.
    assert [one["reinforcement"] for one in charges] == ["1.66", "1.66", "1.66", "0.00"]
    assert Decimal(charges[3]["system_cost"]) - Decimal(charges[1]["system_cost"]) == pytest.approx(
        Decimal("27.90") - Decimal("1.66"), abs=Decimal("0.02")
    )
    own = answer["own"]["charges"]
    assert [one["network"] for one in own[::2]] == ["12.00", "21.75"]
    assert (own[3]["curtailed_kwh"], own[3]["gain"], answer["details"]) == (13.95, "0.70", None)

    page = signed_in(cast.ben.user).get(url("whatif:result", what_if.pk)).text
    assert "could save you €0.00 to €0.70" in page
    assert not says(page, "By member")
    download = api(cast.ben.user).get("/api/v1/communities/elm/my-data/").getvalue()
    (kept,) = json.loads(zipfile.ZipFile(io.BytesIO(download)).read("what-ifs.json"))
    assert kept["result_minor_units"]["own_peak"]["network"] == 2175
    manager = signed_in(cast.manager)
    page = manager.get(url("whatif:result", what_if.pk)).text
    assert "would leave the most unpaid: €28.83, or 99.4%" in page
    assert "By member" in page
    assert "€21.75" in manager.get(url("whatif:member", what_if.pk, cast.ben.pk)).text


def test_panels_that_pay_lower_the_charge_per_kwh_and_missing_figures_are_named(cast, api):
    equip(cast, months=1)
    add_network(cast)
    # A kWp makes 0.5 kW for 186 hours, worth 9.30 when sold, and costs 1 a month.
    what_if = work_out(cast, KIND, cost_per_kwp=0, upkeep_per_kwp=12, most_kwp=1)
    summary = api(cast.manager).get(url("whatif-api:result", what_if.pk)).json()["summary"]
    per_kwh, _fixed, _own_peak = summary["charges"]
    # Each day Ana draws 3 kWh less, Ben 1.5 and Cho 0.5, and a daily kWh brings in 1.
    assert (per_kwh["kwp"], per_kwh["panels"], per_kwh["deficit"]) == (3, "3.00", "5.00")
    assert per_kwh["reinforcement"] is None
    assert "is left out. It needs the connection's capacity" in summary["caveats"][0]


def test_it_needs_a_network_cost_in_the_months_with_readings(cast):
    equip(cast, months=1)
    with refused("question_not_asked"):
        start(cast, KIND)
    add_network(cast, start=(FIRST_MONTH + 3).first_day)
    what_if = start(cast, KIND)
    run_queued_jobs()
    what_if.job.refresh_from_db()
    assert code_of(what_if.job.message) == "no_month"
