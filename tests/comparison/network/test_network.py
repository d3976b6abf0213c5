"""The network question on the pages and routes that energy uses. It costs 29 a month here."""

import io
import json
import zipfile
from decimal import Decimal

import pytest
from django.db import IntegrityError

from allocation.community.costs import add_cost
from allocation.community.questions import asked_questions
from allocation.comparison.inputs import load_setup
from allocation.comparison.methods import method_choices
from allocation.comparison.queries import member_costs
from allocation.comparison.runs import changes_since, start_comparison
from allocation.engine.core.setup import Network
from allocation.engine.questions import NETWORK
from allocation.errors import InputError
from allocation.network.models import NetworkSettings
from allocation.network.settings import FIGURES, network_of, network_settings, set_network
from community_portal.set_up.checklist import energy_steps
from tests.support.codes import refused, says
from tests.support.scenario import compare, equip

ASK = "?question=network"
MEMBER_PAGES = ("costs/", "costs/months/", "costs/months.csv", "costs/everyone/")
MANAGER_PAGES = ("compare/", "compare/members/", "compare/members.csv", "compare/methods/")


@pytest.fixture
def where(cast):
    equip(cast, months=1)
    where = {"community": cast.community, "actor": cast.manager}
    add_cost(**where, name="Cable", pot="network", amount=Decimal(12 * 29))
    return where


def page(cast, path):
    return f"/c/{cast.community.slug}/{path}"


def route(cast, path):
    return f"/api/v1/communities/{cast.community.slug}/{path}"


def form_data(cast, **changes):
    settings = network_settings(cast.community)
    return {
        name: getattr(settings, name)
        for name in FIGURES
        if name not in ("capacity_kw", "peak_rate")
    } | changes


def test_a_community_without_a_network_cost_never_sees_the_question(cast, where, signed_in, api):
    old = compare(cast, "network")
    cast.community.costs.filter(pot="network").update(amount=0)
    assert list(asked_questions(cast.community)) == ["energy"]
    assert not NETWORK.is_asked(load_setup(cast.community))
    cast.community.costs.filter(pot="network").delete()
    compare(cast)
    for user, paths in ((cast.ana.user, MEMBER_PAGES), (cast.manager, MANAGER_PAGES)):
        client = signed_in(user)
        for path in ("", *paths):
            assert "network" not in client.get(page(cast, path)).text.lower(), path
        assert {client.get(page(cast, path + ASK)).status_code for path in paths} == {404}
    for path in ("prices/", "members/new/"):
        assert "network" not in client.get(page(cast, path)).text.lower(), path
    assert client.get(page(cast, "network/")).status_code == 404
    manager = api(cast.manager)
    for path, status in {
        "network/": 404,
        f"comparisons/{old.pk}/": 404,
        f"methods/{ASK}": 400,
    }.items():
        assert manager.get(route(cast, path)).status_code == status
    assert manager.post(route(cast, "comparisons/"), {"question": "network"}).status_code == 400
    assert api(cast.ana.user).get(route(cast, f"my-costs/{ASK}")).status_code == 400
    with refused("unknown_question"):
        start_comparison(**where, question="network")
    with pytest.raises(InputError):
        set_network(**where, capacity_kw=5)


def test_the_cost_form_opens_the_question_and_the_checklist_leads_on(cast, signed_in):
    client, before = signed_in(cast.manager), len(energy_steps(cast.community))
    client.post(page(cast, "prices/costs/new/"), {"name": "Cable", "pot": "network", "amount": 9})
    added = [
        step.route + step.query for step in client.get(page(cast, "")).context["steps"][before:]
    ]
    assert added[:2] == ["community:network", f"comparison:overview{ASK}"]
    assert page(cast, "network/") in client.get(page(cast, "prices/")).text


def test_the_figures_reach_the_engine_and_the_log(cast, where, signed_in):
    assert network_of(cast.community) == Network()
    client = signed_in(cast.manager)
    assert "<details>" in client.get(page(cast, "network/")).text
    for _twice in range(2):
        client.post(page(cast, "network/"), form_data(cast, capacity_kw="7.5", age_years="0"))
    assert load_setup(cast.community).network == Network(capacity_kw=7.5, age_years=0)
    assert "<details open>" in client.get(page(cast, "network/")).text
    entry = cast.community.audit_entries.get(action="network.set")
    assert (entry.details["capacity_kw"], entry.details["before"]["capacity_kw"]) == ("7.5", None)


@pytest.mark.parametrize(
    ("name", "value"), [("capacity_kw", "0"), ("threshold", "-0.1"), ("threshold", "1.01")]
)
def test_an_impossible_figure_is_refused_everywhere(cast, where, signed_in, api, name, value):
    answer = signed_in(cast.manager).post(page(cast, "network/"), form_data(cast, **{name: value}))
    assert list(answer.context["form"].errors) == [name]
    answer = api(cast.manager).patch(route(cast, "network/"), {name: value})
    assert (answer.status_code, list(answer.json()["fields"])) == (400, [name])
    with pytest.raises(InputError):
        set_network(**where, **{name: Decimal(value)})
    assert not NetworkSettings.objects.exists()
    with pytest.raises(IntegrityError):
        NetworkSettings.objects.create(community=cast.community, **{name: value})


def test_a_method_follows_the_figures_unless_it_has_its_own(cast, where, signed_in, api):
    set_network(**where, capacity_kw=4, peak_rate=2)
    client, url = signed_in(cast.manager), page(cast, f"compare/methods/peak_coincidence/{ASK}")
    assert set(client.get(url).context["form"].initial.values()) == {None}
    client.post(url, {"peak_rate": 3})
    api(cast.manager).patch(route(cast, "network/"), {"capacity_kw": 5, "threshold": "0.5"})
    choice = method_choices(cast.community, "network")[-1]
    assert choice.parameters == {"capacity_kw": 5, "peak_rate": 3, "threshold": 0.5}
    variant = {"question": "network", "method_id": choice.key, "name": "Twin"}
    answer = api(cast.manager).post(
        route(cast, "variants/"), variant | {"parameters": {"peak_rate": 3}}, format="json"
    )
    assert "these very settings" in answer.text


def test_a_members_recorded_level_counts(cast, where, signed_in):
    client, url = signed_in(cast.manager), page(cast, f"members/{cast.ana.pk}/")
    assert client.post(url, {"name": "ana", "network_level_kw": 0}).context["form"].errors
    client.post(url, {"name": "ana", "network_level_kw": 8})
    # Level 8 costs 480 a year. Ben's cheapest is 4 kW at 252, and Cho's 2 kW at 192.
    costs = member_costs(compare(cast, "network"), cast.ana)
    assert costs.methods["subscribed_capacity"] == round(Decimal(29 * 480) / (480 + 252 + 192), 2)


def test_only_the_networks_comparison_goes_out_of_date_with_it(cast, where, signed_in):
    energy, network = compare(cast), compare(cast, "network")
    assert list(network.methods_left_out) == ["peak_coincidence"]
    overview = signed_in(cast.manager).get(page(cast, f"compare/{ASK}")).text
    assert f'{page(cast, "network/")}">Set it' in overview
    add_cost(**where, name="Repair", pot="network", amount=Decimal(1))
    assert changes_since(network) == ["The network's cost, figures or feeder have changed."]
    set_network(**where, capacity_kw=4)
    assert changes_since(energy) == []


def test_every_page_and_route_serves_the_network(cast, where, signed_in, api):
    set_network(**where, capacity_kw=4, peak_rate=2)
    comparison = compare(cast, "network")
    assert len(comparison.choices) == sum(not m.needs_topology for m in NETWORK.methods.values())
    methods = [f"costs/methods/{choice.key}/" for choice in comparison.choices]
    theirs = f"compare/members/{cast.ben.pk}/"
    for user, paths in (
        (cast.ana.user, (*MEMBER_PAGES, *methods)),
        (cast.manager, (*MANAGER_PAGES, theirs, f"{theirs}methods/equal/")),
    ):
        client = signed_in(user)
        for path in paths:
            answer = client.get(page(cast, path + ASK))
            assert answer.status_code == 200, path
            for word in ("yardstick", "guarantee", "grid only", "shared panels per member"):
                assert word not in answer.text.lower(), (path, word)

    assert "How hard the network works" in client.get(page(cast, f"costs/everyone/{ASK}")).text
    assert not says(signed_in(cast.ana.user).get(page(cast, f"costs/everyone/{ASK}")), "How hard")
    tables = client.get(page(cast, f"compare/{ASK}")).context["score_tables"]
    assert [len(table["columns"]) for table in tables] == [3, 4, 3, 4, 2]

    ana = api(cast.ana.user)
    # She uses 12 of the 29 kWh a day; an equal part is 9.67.
    standing = ana.get(route(cast, f"my-costs/standing/{ASK}")).json()
    by_key = {one["key"]: one for one in standing["methods"]}
    assert standing["baseline"]["key"] == "equal"
    assert (by_key["flat_energy"]["cost"], by_key["flat_energy"]["difference"]) == ("12.00", "2.33")
    day = ana.get(route(cast, f"my-costs/day/flat_energy/{ASK}")).json()
    assert (day["total"], day["supply_kw"]) == ("0.39", None)

    assert ana.get(route(cast, f"my-costs/{ASK}")).json()["costs"]["facts"]["own_peak_kw"] == 0.5
    assert ana.get(route(cast, f"everyone/{ASK}")).json()["facts"] is None
    result = api(cast.manager).get(route(cast, f"comparisons/{comparison.pk}/")).json()["result"]
    # In the evening they draw 0.5, 2.25 and 0.25 kW.
    assert (result["facts"]["peak_kw"], result["facts"]["limit_kw"]) == (3, 3.2)
    download = zipfile.ZipFile(io.BytesIO(ana.get(route(cast, "my-data/")).getvalue()))
    (own,) = json.loads(download.read("comparisons.json"))
    assert (own["facts"]["own_peak_kw"], own["methods_minor_units"]["flat_energy"]) == (0.5, [1200])
