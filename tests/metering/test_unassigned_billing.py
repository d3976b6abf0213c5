"""What billing makes of a leaver's meter, and of a meter that invoices rest on."""

from datetime import date
from importlib import import_module

import pytest
from django.apps import apps
from django.urls import reverse

from allocation.metering.assignments import assign_meter
from allocation.metering.meters import add_meter, remove_meter
from tests.support.cast import by_manager
from tests.support.codes import refused, says
from tests.support.homes import hourly, upload
from tests.support.invoices import accept_unassigned, issue, ready_to_issue
from tests.support.scenario import FIRST_MONTH

LEFT = date(2025, 1, 16)


@pytest.fixture
def ben_left(cast):
    ready_to_issue(cast)
    cast.community.members.filter(name="ben").update(left=LEFT)


@pytest.fixture
def invoiced(cast):
    """The month is issued without the one reading of a meter that is nobody's."""
    ready_to_issue(cast)
    add_meter(**by_manager(cast), code="stray")
    upload(cast, hourly("stray", "import", [3], FIRST_MONTH.span_s(cast.community.zone)[0]))
    accept_unassigned(cast)
    issue(cast)
    return cast.community.meters


def test_the_month_is_issued_only_once_the_energy_is_accepted(cast, ben_left):
    with refused("unassigned_energy") as caught:
        issue(cast)
    assert "ben-meter" in str(caught.value)
    accept_unassigned(cast)
    assert len(issue(cast)) == 3


def test_a_handover_settles_it(cast, ben_left):
    meter = cast.ben.meter_assignments.get().meter
    assign_meter(**by_manager(cast), meter=meter, member=cast.ana, start=LEFT)
    assert len(issue(cast)) == 3


def test_the_review_in_the_api_names_the_days(cast, ben_left, api):
    review = api(cast.admin).get(reverse("billing-api:month", args=["elm", FIRST_MONTH])).json()
    assert [one["code"] for one in review["checks"] if not one["has_passed"]] == ["unassigned"]
    assert [(x["start"], x["end"]) for x in review["unassigned_energy"]] == [
        ("2025-01-16", "2025-02-01")
    ]


def test_accepted_energy_never_passes_for_a_match_with_the_costs(cast, ben_left, signed_in):
    accept_unassigned(cast)
    page = signed_in(cast.admin).get(reverse("billing:month", args=["elm", FIRST_MONTH]))
    assert page.context["review"].can_issue
    assert not says(page, "Matches the costs")


def test_the_list_of_members_leads_to_a_leavers_meter(cast, ben_left, signed_in):
    page = signed_in(cast.manager).get(reverse("community:members", args=["elm"]))
    meter_id = cast.ben.meter_assignments.get().meter_id
    assert reverse("metering:meter", args=["elm", meter_id]) in page.text


def test_a_meter_that_invoices_rest_on_stays_even_without_its_member(cast, invoiced):
    meter = cast.ben.meter_assignments.get().meter
    meter.assignments.all().delete()
    with refused("meter_invoiced"):
        remove_meter(**by_manager(cast), meter=meter, with_readings=True)


def test_a_meter_that_no_invoice_counted_can_go(cast, invoiced):
    remove_meter(**by_manager(cast), meter=invoiced.get(code="stray"), with_readings=True)
    assert not invoiced.filter(code="stray").exists()


def test_the_upgrade_finds_the_meters_that_earlier_invoices_rest_on(invoiced):
    invoiced.update(is_invoiced=False)
    migration = import_module("allocation.metering.migrations.0002_unassigned_energy")
    migration.mark_invoiced_meters(apps, None)
    assert [one.code for one in invoiced.filter(is_invoiced=False)] == ["stray"]
