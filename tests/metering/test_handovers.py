from datetime import date

import pytest
from django.urls import reverse

from allocation.metering.assignments import (
    add_assigned_meter,
    assign_meter,
    change_assignment,
    remove_assignment,
)
from allocation.metering.queries import held_after_leaving
from tests.support.cast import by_manager
from tests.support.codes import refused


def august(day):
    return date(2025, 8, day)


@pytest.fixture
def handover(cast):
    """From ana to ben, on 6 August."""
    meter = add_assigned_meter(**by_manager(cast), code="m", member=cast.ana)
    return assign_meter(**by_manager(cast), meter=meter, member=cast.ben, start=august(6))


def holders(handover):
    """As name, first day and first day without, in August."""
    return [
        (one.member.name, one.start and one.start.day, one.end and one.end.day)
        for one in handover.meter.assignments.all()
    ]


def change(cast, assignment, **dates):
    change_assignment(**by_manager(cast), assignment=assignment, member=assignment.member, **dates)


@pytest.mark.parametrize("day", [16, 2])
def test_the_earlier_holder_follows_a_corrected_handover(cast, handover, day):
    change(cast, handover, start=august(day))
    assert holders(handover) == [("ana", None, day), ("ben", day, None)]


def test_a_refused_correction_leaves_the_earlier_holder_alone(cast, handover):
    assign_meter(**by_manager(cast), meter=handover.meter, member=cast.cho, start=august(20))
    with refused("meter_already_assigned"):
        change(cast, handover, start=august(16))
    assert holders(handover) == [("ana", None, 6), ("ben", 6, 20), ("cho", 20, None)]


def test_an_earlier_last_day_leaves_the_flat_empty_in_between(cast, handover):
    change(cast, handover.meter.assignments.first(), end=august(3))
    change(cast, handover, start=august(16))
    assert holders(handover) == [("ana", None, 3), ("ben", 16, None)]


def test_a_handover_that_is_taken_back_returns_its_days(cast, handover, signed_in):
    manager = signed_in(cast.manager)
    url = reverse("metering:remove-assignment", args=["elm", handover.pk])
    assert manager.get(url).status_code == 200
    assert len(holders(handover)) == 2
    manager.post(url)
    assert holders(handover) == [("ana", None, None)]


def test_taking_back_one_in_the_middle_keeps_the_next(cast, handover):
    assign_meter(**by_manager(cast), meter=handover.meter, member=cast.cho, start=august(20))
    remove_assignment(**by_manager(cast), assignment=handover)
    assert holders(handover) == [("ana", None, 20), ("cho", 20, None)]


def test_days_that_went_back_can_be_handed_over_again(cast, handover):
    dates = {"start": august(3), "end": august(6)}
    assign_meter(**by_manager(cast), meter=handover.meter, member=cast.cho, **dates)
    assert holders(handover) == [("ana", None, 3), ("cho", 3, 6), ("ben", 6, None)]


def test_the_same_handover_again_changes_nothing(cast, handover):
    entries = cast.community.audit_entries.count()
    again = assign_meter(**by_manager(cast), meter=handover.meter, member=cast.ben, start=august(6))
    assert (again, cast.community.audit_entries.count()) == (handover, entries)


@pytest.mark.parametrize("dates", [{"joined": august(21)}, {"left": august(20)}])
def test_a_meter_goes_to_nobody_who_is_not_a_member_that_day(cast, handover, dates):
    cast.community.members.filter(name="cho").update(**dates)
    given = {**by_manager(cast), "member": cast.cho, "start": august(20)}
    with refused("not_a_member_then") as caught:
        assign_meter(**given, meter=handover.meter)
    assert "20 Aug 2025" in str(caught.value)
    with refused("not_a_member_then"):
        change_assignment(**given, assignment=handover)
    assert holders(handover) == [("ana", None, 6), ("ben", 6, None)]


def test_a_member_may_get_a_meter_on_their_first_and_only_day(cast, handover):
    cast.community.members.filter(name="cho").update(joined=august(20), left=august(21))
    assign_meter(**by_manager(cast), meter=handover.meter, member=cast.cho, start=august(20))
    assert holders(handover)[-1] == ("cho", 20, None)


def test_only_a_leaver_who_keeps_the_meter_is_warned_of(cast, handover):
    cast.community.members.update(left=august(6))
    assert list(held_after_leaving(cast.community)) == [handover]
