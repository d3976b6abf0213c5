from decimal import Decimal

from allocation.community.prices import set_prices
from allocation.metering.assignments import give_members_meters
from community_portal.set_up.checklist import energy_steps, next_step
from tests.support.codes import says


def test_the_checklist_moves_on_and_lets_optional_steps_be_skipped(cast):
    where = {"community": cast.community, "actor": cast.manager}
    assert next_step(energy_steps(cast.community)).route == "metering:meters"
    give_members_meters(**where)
    assert next_step(energy_steps(cast.community)).route == "community:shares"
    set_prices(**where, per_kwh={"buy": Decimal("0.3"), "sell": Decimal(0)})
    costs = next_step(energy_steps(cast.community))
    assert (costs.route, costs.is_optional) == ("community:prices", True)


def test_a_manager_who_links_their_own_household_has_invited_nobody(cast):
    def has_invited():
        steps = energy_steps(cast.community)
        _adding, inviting = (step for step in steps if step.route == "community:members")
        return inviting.is_done

    assert has_invited()
    cast.community.members.update(user=None)
    cast.community.members.filter(pk=cast.ana.pk).update(user=cast.manager)
    assert not has_invited()


def test_each_role_gets_its_own_home(cast, signed_in):
    member = signed_in(cast.ana.user).get("/", follow=True).text
    manager = signed_in(cast.manager).get("/", follow=True).text
    assert says(member, "Your latest bill")
    assert not says(member, "Add the meters")
    assert says(manager, "Add the meters")
    assert not says(manager, "Your latest bill")


def test_home_links_to_the_list_of_communities_only_if_that_offers_something(cast, signed_in):
    assert not says(signed_in(cast.ana.user).get("/", follow=True), "Your communities")
    assert says(signed_in(cast.manager).get("/", follow=True), "Your communities")


def test_the_list_of_communities_has_only_ones_own(cast, signed_in):
    page = signed_in(cast.ana.user).get("/?all").text
    assert "Elm Street" in page
    assert "Oak Lane" not in page
