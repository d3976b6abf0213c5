from datetime import date

from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse

from allocation.community.jobs import run_queued_jobs
from allocation.community.models import Member
from allocation.metering.assignments import add_assigned_meter, give_members_meters
from allocation.metering.examples import EXAMPLES
from allocation.metering.models import MeterAssignment
from allocation.metering.templatetags.metering import month_ranges
from allocation.periods import Month
from tests.metering.helpers import upload


def url(route, *arguments, slug="elm"):
    return reverse(f"metering:{route}", args=[slug, *arguments])


def test_the_manager_is_led_from_an_unknown_meter_to_stored_readings(cast, signed_in, metered):
    client = signed_in(cast.manager)
    content = client.get(url("example", "wide")).content.replace(b"plant", b"<b>roof")
    page = client.post(url("uploads"), {"file": SimpleUploadedFile("june.csv", content)}).url
    assert "<progress" in client.get(page).text
    run_queued_jobs()
    failed = client.get(page).text
    assert "&lt;b&gt;roof" in failed
    assert "<b>roof" not in failed
    assert page in client.get(url("meters")).text

    client.post(url("add-meter"), {"code": "<b>roof", "kind": "plant", "kwp": "9.5"})
    assert "known now" in client.get(page).text
    client.post(f"{page}retry/")
    run_queued_jobs()
    stored = client.get(page).text
    assert "The readings are stored." in stored
    assert reverse("comparison:overview", args=["elm"]) in stored
    assert "June 2025" in client.get(url("uploads")).text
    assert b"".join(client.get(f"{page}original/").streaming_content) == content


def test_the_last_day_of_an_assignment_is_entered_and_shown_as_included(cast, signed_in, metered):
    client, meter = signed_in(cast.manager), metered.meters.first()
    client.post(url("assign-meter", meter.pk), {"member": cast.ana.pk, "last_day": "2025-04-30"})
    held = MeterAssignment.objects.get()
    assert held.end == date(2025, 5, 1)
    assert 'value="2025-04-30"' in client.get(url("assignment", held.pk)).text
    assert "up to and including 30 Apr" in client.get(url("meter", meter.pk)).text
    too_late = {"member": cast.ana.pk, "last_day": "9999-12-31"}
    assert client.post(url("assignment", held.pk), too_late).context["form"].errors


def test_meters_are_found_by_code_or_by_member(cast, signed_in, metered):
    add_assigned_meter(community=metered, actor=None, code="4711", member=cast.ben)
    for search, codes in [("BEN", ["4711"]), ("home", ["home-1", "home-2"]), ("\0x", [])]:
        page = signed_in(cast.manager).get(url("meters"), {"q": search}).context["page"]
        assert [meter.code for meter in page] == codes


def test_lists_take_the_same_number_of_queries_however_long(cast, signed_in, metered):
    client = signed_in(cast.manager)

    def grow_and_count(month, members):
        Member.objects.bulk_create(
            Member(community=metered, name=f"{month} {number}") for number in range(members)
        )
        give_members_meters(community=metered, actor=None)
        upload(metered, EXAMPLES["wide"].replace("-06-", f"-{month}-"))
        with CaptureQueriesContext(connection) as queries:
            assert client.get(url("meters")).status_code == 200
            assert client.get(url("uploads")).status_code == 200
        return len(queries)

    assert grow_and_count("06", 1) == grow_and_count("07", 30)


def test_another_communitys_ids_lead_nowhere(cast, signed_in, metered):
    meter = add_assigned_meter(community=metered, actor=None, code="m", member=cast.ana)
    routes = {
        ("meter", "remove-meter", "assign-meter"): meter.pk,
        ("assignment", "remove-assignment"): meter.assignments.get().pk,
        ("upload", "retry-upload", "discard-upload", "original"): upload(metered, "bad").pk,
    }
    client = signed_in(cast.outsider)
    for names, pk in routes.items():
        for name in names:
            assert client.post(url(name, pk, slug="oak")).status_code == 404


def test_consecutive_months_are_named_as_one_range():
    months = [Month(2024, 12), Month(2025, 1), Month(2025, 2), Month(2025, 6)]
    assert month_ranges(months) == "December 2024 to February 2025, June 2025"
