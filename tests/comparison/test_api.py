from decimal import Decimal

from django.urls import reverse

from allocation.jobs import run_queued_jobs
from tests.support.scenario import compare, equip


def url(route, *arguments, slug="elm"):
    return reverse(f"comparison-api:{route}", args=[slug, *arguments])


def test_a_manager_starts_a_comparison_and_reads_its_result(cast, api):
    client = api(cast.manager)
    refused = client.post(url("comparisons"))
    assert refused.status_code == 400
    assert "no meter readings" in refused.json()["detail"]
    equip(cast, months=1)
    started = client.post(url("comparisons"))
    assert started.status_code == 202
    number = started.json()["id"]
    waiting = client.get(url("comparison", number)).json()
    assert (waiting["job"]["state"], waiting["result"]) == ("queued", None)

    run_queued_jobs()
    result = client.get(url("comparison", number)).json()["result"]
    assert (result["total"], result["out_of_date"]) == ("249.10", [])
    assert list(result["methods_left_out"]) == ["fixed_price"]
    assert list(result["methods"][0]["indicators_left_out"]) == ["predictability"]
    members = client.get(url("members", number)).json()["results"]
    assert sum(Decimal(one["costs"]["methods"]["equal"]) for one in members) == Decimal("249.10")
    assert [one["id"] for one in client.get(url("comparisons")).json()["results"]] == [number]
    for route in ("comparison", "members"):
        assert api(cast.outsider).get(url(route, number, slug="oak")).status_code == 404


def test_a_member_gets_their_own_costs(cast, api):
    client = api(cast.ben.user)
    assert client.get(url("mine")).status_code == 404
    equip(cast, months=2)
    compare(cast)
    mine = client.get(url("mine"), {"period": "2025"}).json()
    assert mine["member"] == cast.ben.pk
    assert mine["costs"]["benchmarks_by_month"]["grid_only"] == ["111.60", "100.80"]
    assert mine["costs"]["benchmarks"]["grid_only"] == "212.40"
    assert client.get(url("mine"), {"period": "last-12"}).status_code == 400


def test_a_manager_sets_parameters(cast, api):
    client = api(cast.manager)

    def put(key, **parameters):
        return client.put(url("method", key), {"parameters": parameters}, format="json")

    assert put("fixed_price", price="cheap").status_code == 400
    assert put("fixed_price", cost=1).status_code == 400
    assert put("nonsense").status_code == 404
    saved = put("fixed_price", price=0.14).json()
    assert saved["parameters"] == {"price": 0.14}
    assert saved in client.get(url("methods")).json()["results"]
