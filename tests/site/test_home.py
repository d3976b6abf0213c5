from decimal import Decimal

from allocation.community.prices import set_prices
from allocation.metering.assignments import give_members_meters
from community_portal.home import energy_steps, next_step


def test_the_checklist_moves_on_and_lets_optional_steps_be_skipped(cast):
    where = {"community": cast.community, "actor": cast.manager}
    assert next_step(energy_steps(cast.community)).title == "Add the meters"
    give_members_meters(**where)
    assert next_step(energy_steps(cast.community)).title == "Enter the ownership shares"
    set_prices(**where, per_kwh={"buy": Decimal("0.3"), "sell": Decimal(0)})
    assert next_step(energy_steps(cast.community)).title == "Enter the costs"


def test_a_manager_who_links_their_own_household_has_invited_nobody(cast):
    def has_invited():
        is_done = {step.title: step.is_done for step in energy_steps(cast.community)}
        return is_done["Invite the members"]

    assert has_invited()
    cast.community.members.update(user=None)
    cast.community.members.filter(pk=cast.ana.pk).update(user=cast.manager)
    assert not has_invited()


def test_each_role_gets_its_own_home(cast, signed_in):
    member = signed_in(cast.ana.user).get("/", follow=True).text
    manager = signed_in(cast.manager).get("/", follow=True).text
    assert "Your latest bill" in member
    assert "Add the meters" not in member
    assert "Add the meters" in manager
    assert "Your latest bill" not in manager


def test_home_links_to_the_list_of_communities_only_if_that_offers_something(cast, signed_in):
    assert "Your communities" not in signed_in(cast.ana.user).get("/", follow=True).text
    assert "Your communities" in signed_in(cast.manager).get("/", follow=True).text


def test_the_list_of_communities_has_only_ones_own(cast, signed_in):
    page = signed_in(cast.ana.user).get("/?all").text
    assert "Elm Street" in page
    assert "Oak Lane" not in page
