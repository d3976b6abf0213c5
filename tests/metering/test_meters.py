from datetime import date
from decimal import Decimal

import pytest

from allocation.metering.assignments import (
    add_assigned_meter,
    assign_meter,
    give_members_meters,
    take_named_meter,
)
from allocation.metering.meters import add_meter, change_meter
from allocation.metering.models import MeterAssignment
from tests.support.codes import refused

MARCH, MAY = date(2025, 3, 1), date(2025, 5, 1)


@pytest.fixture
def scope(cast):
    return {"community": cast.community, "actor": cast.manager}


def held():
    return list(MeterAssignment.objects.values_list("meter__code", "member__name", "start", "end"))


@pytest.mark.parametrize(
    ("details", "code", "field"),
    [
        ({"code": " Zoe\u0308 "}, "meter_code_taken", "code"),
        ({"code": " "}, "bad_meter_code", "code"),
        ({"code": "a\nb"}, "bad_meter_code", "code"),
        ({"code": "a", "kind": "gas"}, "unknown_kind", "kind"),
        ({"code": "a", "kwp": Decimal(3)}, "only_for_plant", "kwp"),
        ({"code": "a", "kind": "plant", "kwp": Decimal(0)}, "size_out_of_range", "kwp"),
    ],
)
def test_an_unusable_meter_is_refused(scope, details, code, field):
    add_meter(**scope, code="Zoë")
    with refused(code, field):
        add_meter(**scope, **details)


def test_a_plant_is_no_members(cast, scope):
    with refused("shared_meter_has_members"):
        add_assigned_meter(**scope, code="roof", kind="plant", member=cast.ana)
    meter = add_assigned_meter(**scope, code="roof", member=cast.ana)
    with refused("shared_meter_has_members"):
        change_meter(**scope, meter=meter, code="roof", kind="plant")


def test_a_meter_is_handed_over_but_never_has_two_members_at_once(cast, scope):
    meter = add_assigned_meter(**scope, code="m", member=cast.ana)
    assign_meter(**scope, meter=meter, member=cast.ben, start=MAY)
    for dates in ({}, {"start": MARCH}, {"start": MAY}, {"end": MARCH}):
        with refused("meter_already_assigned"):
            assign_meter(**scope, meter=meter, member=cast.cho, **dates)
    with refused("end_before_start"):
        assign_meter(**scope, meter=meter, member=cast.cho, start=MAY, end=MARCH)
    assert held() == [("m", "ana", None, MAY), ("m", "ben", MAY, None)]


def test_a_meter_cannot_go_to_another_communitys_member(cast, scope):
    with refused("not_a_member"):
        add_assigned_meter(**scope, code="m", member=cast.other_community.members.get())


def test_members_get_meters_with_their_names_unless_the_name_is_taken(cast, scope):
    add_meter(**scope, code="ben")
    add_meter(**scope, code="cho", kind="plant")
    given = give_members_meters(**scope)
    assert (given.count, given.skipped) == (2, [cast.cho])
    assert held() == [("ana", "ana", None, None), ("ben", "ben", None, None)]
    assert give_members_meters(**scope).count == 0


def test_members_who_name_one_meter_in_a_list_have_it_in_turn(cast, scope):
    cast.ana.left = cast.ben.joined = MAY
    cast.ana.save()
    for member in (cast.ana, cast.ana, cast.ben):
        take_named_meter(**scope, member=member, code="m")
    with refused("meter_already_assigned"):
        take_named_meter(**scope, member=cast.cho, code="m")
    assert held() == [("m", "ana", None, MAY), ("m", "ben", MAY, None)]


def test_a_list_gives_a_meter_from_its_day_onwards(cast, scope):
    held_now = take_named_meter(**scope, member=cast.ana, code="m", start=MAY)
    assert held_now.start == MAY
    assert take_named_meter(**scope, member=cast.ana, code="m", start=MAY) is None


def test_a_meters_asset_follows_its_kind(cast, scope):
    meter = add_meter(**scope, code="m")
    assert meter.asset is None
    for kind in ("plant", "battery"):
        changed = change_meter(**scope, meter=meter, code="m", kind=kind)
        assert (changed.asset.community, changed.asset.kind) == (cast.community, kind)
    assert change_meter(**scope, meter=meter, code="m", kind="home").asset is None


def test_the_api_adds_replaces_and_removes_a_battery_of_the_battery_asset(cast, api):
    client, url = api(cast.manager), "/api/v1/communities/elm/batteries/"
    own_url = f"{url}{client.post(url, {'capacity_kwh': 5, 'power_kw': 2}).json()['id']}/"
    assert client.put(own_url, {"capacity_kwh": 0}).json()["code"] == "size_not_positive"
    client.put(own_url, {"capacity_kwh": 7})
    battery = cast.community.asset("battery").batteries.get()
    assert (battery.capacity_kwh, battery.power_kw) == (7, None)
    assert client.delete(own_url).status_code == 204
    assert client.get(url).json()["results"] == []
