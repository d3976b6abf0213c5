from decimal import Decimal

import numpy as np
import pytest
from django.utils import timezone

from allocation.billing.models import BillingProfile
from allocation.community.communities import found_community
from allocation.community.costs import add_cost
from allocation.community.models import Community
from allocation.engine.core.series import Direction, Quality, Series
from allocation.metering.models import Meter
from allocation.metering.readings.store import store_series
from community_portal.set_up.communities import change_settings, zone_and_currency_are_fixed
from tests.support.codes import refused

DETAILS = {"name": "Elm", "timezone": "Australia/Sydney", "currency": "AUD"}
ONE_KWH = np.array([1_000_000]), np.array([Quality.MEASURED], np.uint8)


def test_a_manager_founds_a_community_and_holds_both_offices(cast, signed_in):
    assert signed_in(cast.ana.user).post("/new-community/", DETAILS).status_code == 403
    assert signed_in(cast.manager).post("/new-community/", DETAILS).url == "/c/elm-2/"
    held = Community.objects.get(slug="elm-2").appointments.filter(user=cast.manager)
    assert [appointment.role for appointment in held] == ["manager", "admin"]


def test_a_name_in_another_alphabet_gets_an_address(cast):
    assert found_community(actor=cast.manager, **DETAILS | {"name": "Ήλιος"}).slug == "community"


@pytest.mark.parametrize(
    ("field", "wrong", "code"),
    [
        ("timezone", "Vienna", "unknown_time_zone"),
        ("currency", "EU", "unknown_currency"),
        ("name", " ", "blank"),
    ],
)
def test_wrong_details_found_nothing(cast, field, wrong, code):
    with refused(code, field):
        found_community(actor=cast.manager, **DETAILS | {field: wrong})
    assert Community.objects.count() == 2


def test_zone_and_currency_change_only_until_readings_are_stored(cast, signed_in):
    client = signed_in(cast.manager)
    Meter.objects.create(community=cast.community, code="m1", kind="home")
    client.post("/c/elm/settings/", DETAILS)
    hour = Series("m1", Direction.IMPORT, 1_750_000_000 // 3600 * 3600, 3600, *ONE_KWH)
    store_series(community=Community.objects.get(slug="elm"), actor=None, series=[hour])
    with refused("zone_and_currency_fixed"):
        change_settings(community=cast.community, actor=None, **DETAILS | {"timezone": "UTC"})
    client.post("/c/elm/settings/", {"name": "Elms", "timezone": "UTC", "currency": "USD"})
    stored = Community.objects.filter(slug="elm").values(*DETAILS).get()
    assert stored == DETAILS | {"name": "Elms"}


def test_a_new_currency_must_fit_the_costs(cast):
    acting = {"community": cast.community, "actor": cast.manager}
    add_cost(name="Fee", pot="service", amount=Decimal("9.50"), **acting)
    with refused("amount_too_fine", "currency") as refusal:
        change_settings(**acting, **DETAILS | {"currency": "JPY"})
    assert "1 JPY" in str(refusal.value)


def test_the_arrangement_is_chosen_at_founding_and_changed_later(cast, signed_in, api):
    client, url = signed_in(cast.manager), "/api/v1/communities/elm-2/arrangement/"
    chosen = {"arrangement": "own_supplier", "sharing_key": "static"}
    client.post("/new-community/", DETAILS | chosen)
    assert api(cast.manager).get(url).json() == chosen
    client.post("/c/elm-2/settings/arrangement/", chosen | {"sharing_key": "operator"})
    community = Community.objects.get(slug="elm-2")
    assert community.sharing_key == "operator"
    assert community.audit_entries.first().details["before"] == chosen
    assert api(cast.manager).put(url, chosen | {"arrangement": "x"}).status_code == 400
    assert api(cast.manager).put(url, chosen).json() == chosen


def test_settings_and_aliases_leave_the_zone_free_but_a_vote_does_not(cast):
    community = cast.community
    meter = Meter.objects.create(community=community, code="m1")
    meter.aliases.create(community=community, code="old")
    community.remembered_answers.create(option="unit", answer="kWh")
    BillingProfile.objects.create(community=community)
    assert not zone_and_currency_are_fixed(community)
    community.votes.create(title="Vote", closes_at=timezone.now())
    assert zone_and_currency_are_fixed(community)
    assert not zone_and_currency_are_fixed(cast.other_community)
