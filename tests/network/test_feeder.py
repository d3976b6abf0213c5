import json
from datetime import date

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from allocation.community.models import Member
from allocation.comparison.inputs import load_setup
from allocation.comparison.models import CachedMonth, ComparedMonth, MemberResult
from allocation.comparison.runs import changes_since
from allocation.engine.core.feeder import Branch, Feeder
from allocation.metering.models import Meter
from allocation.network import feeders
from allocation.network.feeders import feeder_of
from allocation.readers.feeder import read_bus_list
from allocation.readers.names import Names
from community_portal.network import network_steps
from community_portal.privacy.anonymising import anonymise_member
from tests.support.codes import error_codes, notices, refused
from tests.support.network_bills import add_network_cost, compare_network
from tests.support.scenario import compare, equip

PAGE, API = "/c/elm/network/feeder/", "/api/v1/communities/elm/network/feeder/"
TABLE = "from_bus,to_bus,r_ohm,x_ohm,rating_kva,cost\ngrid,a,0.1,0,50,2\na,=b,0.2,0.05,20,1\n"
BRANCHES = (Branch("grid", "a", 0.1, 0, 50, 2), Branch("a", "=b", 0.2, 0.05, 20, 1))
BUSES = {"ana-meter": "a", "ben-meter": "=b", "cho-meter": "=b", "plant": "grid"}


def file(text):
    return {"file": SimpleUploadedFile("lines.csv", text.encode())}


@pytest.fixture
def where(cast):
    equip(cast, months=1)
    add_network_cost(cast)
    return {"community": cast.community, "actor": cast.manager}


@pytest.fixture
def manager(cast, where, signed_in):
    feeders.set_feeder(**where, branches=BRANCHES)
    feeders.place_meters(**where, buses=BUSES)
    return signed_in(cast.manager)


def test_a_manager_uploads_a_feeder_and_places_the_meters(cast, where, signed_in):
    client = signed_in(cast.manager)
    assert f"{PAGE}upload/" in client.get("/c/elm/network/").text
    given = {**file(TABLE), "voltage_kv": "0.23", "bills_losses": "on"}
    assert client.post(f"{PAGE}upload/", given).url == f"{PAGE}meters/?show=unplaced"
    boxes = {f"bus-{one.pk}": BUSES[one.code].upper() for one in Meter.objects.all()}
    slip = client.post(f"{PAGE}meters/", boxes | {next(iter(boxes)): "nowhere"})
    assert error_codes(slip) == {next(iter(boxes)): ["unknown_bus"]}
    assert feeder_of(cast.community).buses == {}
    assert client.post(f"{PAGE}meters/", boxes).url == PAGE
    assert load_setup(cast.community).network.feeder == Feeder(
        branches=BRANCHES, voltage_kv=0.23, buses=BUSES, bills_losses=True
    )
    logged = cast.community.audit_entries.filter(action__startswith="feeder.")
    assert {one.action for one in logged} == {"feeder.set", "feeder.meters_placed"}


def test_the_downloads_bring_a_removed_feeder_back(cast, manager):
    before = feeder_of(cast.community)
    table, buses = (manager.get(PAGE + name).text for name in ("feeder.csv", "buses.csv"))
    manager.post(f"{PAGE}remove/")
    assert feeder_of(cast.community) is None
    manager.post(f"{PAGE}upload/", {**file(table), "voltage_kv": "0.4"})
    manager.post(f"{PAGE}meters/import/", file(buses))
    assert feeder_of(cast.community) == before


def test_replacing_says_who_loses_their_bus(cast, manager):
    given = {**file(TABLE.replace("=b", "c").replace("grid", "Grid")), "voltage_kv": "0.4"}
    page = manager.post(f"{PAGE}upload/", given, follow=True)
    assert notices(page) == ["success", "warning"]
    assert ": ben-meter, cho-meter." in page.text
    assert feeder_of(cast.community).buses == {"ana-meter": "a", "plant": "Grid"}


def test_the_example_is_a_feeder(cast, manager):
    manager.post(
        f"{PAGE}upload/", {**file(manager.get(f"{PAGE}example.csv").text), "voltage_kv": 1}
    )
    assert len(feeder_of(cast.community).branches) == 4


@pytest.mark.parametrize(
    ("route", "text", "voltage_kv", "codes"),
    [
        ("upload/", TABLE + "=b,grid,1,1,1,1", "10", {"__all__": ["loop"]}),
        ("upload/", TABLE.replace("=b", "c"), "400", {"voltage_kv": ["max_value"]}),
        ("meters/import/", "meter,bus\nana-meter,grid\nplant,z", "", {"__all__": ["unknown_bus"]}),
    ],
)
def test_bad_input_stores_nothing(cast, manager, route, text, voltage_kv, codes):
    before = feeder_of(cast.community)
    page = manager.post(PAGE + route, {**file(text), "voltage_kv": voltage_kv})
    assert error_codes(page) == codes
    assert "upload" in route or "lines.csv, line 3" in page.text
    assert feeder_of(cast.community) == before


def test_a_later_meter_is_pointed_out(cast, manager):
    assert network_steps(cast.community)[1].is_done
    Meter.objects.create(community=cast.community, code="new")
    for page in (PAGE, "/c/elm/network/", "/c/elm/meters/"):
        assert manager.get(page).context["unplaced"] == "new"
    assert not network_steps(cast.community)[1].is_done
    assert ": new." in manager.get("/c/elm/").text


def test_saving_one_page_of_many_meters_leaves_the_others(cast, manager, django_assert_num_queries):
    Meter.objects.bulk_create(Meter(community=cast.community, code=f"m{n}") for n in range(60))
    assert manager.get(f"{PAGE}meters/?show=unplaced").text.count('list="buses"') == 50
    manager.post(f"{PAGE}meters/", {f"bus-{Meter.objects.get(code='m9').pk}": "a"})
    with django_assert_num_queries(3):
        assert feeder_of(cast.community).buses == BUSES | {"m9": "a"}


def test_the_api_does_the_same(cast, where, api):
    client = api(cast.manager)
    assert client.get(API).status_code == 404
    assert client.post(f"{API}import/", file(TABLE), format="multipart").json()["count"] == 2
    changed = client.patch(API, {"bills_losses": True}, format="json").json()
    assert (changed["bills_losses"], changed["branches"][1]["r_ohm"]) == (True, 0.2)
    client.post(f"{API}buses/import/", file("meter,bus\nplant,a\nana-meter,a"), format="multipart")
    placed = client.patch(f"{API}buses/", {"buses": {"plant": None}}, format="json").json()
    assert placed["buses"] == dict.fromkeys(BUSES) | {"ana-meter": "a"}
    for buses in ({"plant": "z"}, {"nobody": "a"}):
        assert client.patch(f"{API}buses/", {"buses": buses}, format="json").status_code == 400
    assert client.delete(API).status_code == 204
    assert feeder_of(cast.community) is None


def test_without_a_network_cost_there_is_no_feeder(cast, signed_in, api):
    assert signed_in(cast.manager).get(f"{PAGE}upload/").status_code == 404
    answer = api(cast.manager).post(f"{API}import/", file(TABLE), format="multipart")
    assert answer.json()["code"] == "no_network_cost"


def test_a_change_outdates_only_the_network_comparison(cast, where, manager):
    energy, network = compare(cast), compare_network(cast)
    feeders.set_feeder(**where, branches=BRANCHES)
    assert changes_since(network) == []
    feeders.place_meters(**where, buses={"plant": "a"})
    assert len(changes_since(network)) == 1
    assert changes_since(energy) == []


def test_anonymising_renames_a_bus_that_is_called_after_the_member(cast, where):
    feeders.set_feeder(**where, branches=[BRANCHES[0], Branch("a", "Ben house", 1, 0, 9, 1)])
    feeders.place_meters(**where, buses=dict.fromkeys(BUSES, "a") | {"ben-meter": "Ben house"})
    Member.objects.filter(pk=cast.ben.pk).update(left=date(2025, 2, 1))
    network = compare_network(cast)
    assert "Ben house" in json.dumps(network.facts)
    anonymise_member(**where, member=cast.ben)
    network.refresh_from_db()
    kept = [list(one.objects.values()) for one in (ComparedMonth, MemberResult, CachedMonth)]
    assert "Ben house" not in repr([feeder_of(cast.community), network.facts, kept])
    assert network.facts["feeder"]["buses"][2]["bus"] in feeder_of(cast.community).buses.values()
    assert changes_since(network) == []


@pytest.mark.parametrize("language", ["en-gb", "de", "fr", "es"])
def test_a_download_is_read_back_though_each_figure_could_be_thousands(
    cast, where, signed_in, language
):
    branches = (Branch("grid", "a", 1.234, 2.345, 50.125, 100.875),)
    feeders.set_feeder(**where, branches=branches)
    cast.manager.language = language
    cast.manager.save()
    client = signed_in(cast.manager)
    table = client.get(f"{PAGE}feeder.csv").text
    feeders.remove_feeder(**where)
    assert client.post(f"{PAGE}upload/", {**file(table), "voltage_kv": "0.4"}).status_code == 302
    assert feeder_of(cast.community).branches == branches


def bus_list(text):
    return read_bus_list("buses.csv", text.encode(), Names(["m"]), Names(["north"]))


def test_a_bus_list_names_the_columns_that_it_leaves_unread():
    (warning,) = bus_list("meter,bus,phase\nm,north,L1\n").warnings
    assert "phase" in warning


def test_a_code_that_a_spreadsheet_rounded_is_named_as_such():
    with refused("rounded_code"):
        bus_list("meter;bus\n5,41449E+17;north\n")
