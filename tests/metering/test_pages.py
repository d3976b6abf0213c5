from datetime import date

from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse

from allocation.community.models import Member
from allocation.jobs import run_queued_jobs
from allocation.metering.assignments import add_assigned_meter, give_members_meters
from allocation.metering.intake.views import EXAMPLES
from allocation.metering.models import MeterAssignment
from allocation.metering.templatetags.metering import month_ranges
from allocation.periods import Month
from allocation.text import code_of
from tests.support.codes import notices, says
from tests.support.uploads import quarters, stored_totals, upload


def url(route, *arguments, slug="elm"):
    return reverse(f"metering:{route}", args=[slug, *arguments])


def energies(page):
    rows = page.context["choice_rows"]
    return [(x["code"], x["energy"]["import_kwh"], x["energy"]["export_kwh"]) for x in rows]


def test_unknown_meters_show_their_energy_and_every_slip_at_once(cast, signed_in):
    client = signed_in(cast.manager)
    content = b"timestamp,meter,import_kwh,export_kwh\n" + b"".join(
        b"2025-06-01T12:%s:00Z,%s\n" % (minute, row)
        for row in (b"x,1.5,0", b"y,0,2")
        for minute in (b"00", b"15")
    )
    page = client.post(url("uploads"), {"file": SimpleUploadedFile("june.csv", content)}).url
    run_queued_jobs()
    assert energies(client.get(page)) == [("x", 3, 0), ("y", 0, 4)]
    rows = {"code": ["x", "y"], "action": ["member", "plant"], "target": ["", "big"]}
    answer = client.post(f"{page}revise/", rows)
    assert [str(one)[:2] for one in answer.context["messages"]] == ["x:", "y:"]
    assert notices(answer) == ["bad_meter_choices"] * 2
    assert energies(answer) == [("x", 3, 0), ("y", 0, 4)]
    assert "4.0 kWh" in answer.text


def test_the_manager_is_led_from_dropped_files_to_stored_readings_and_back(
    cast, signed_in, metered
):
    client = signed_in(cast.manager)
    content = client.get(url("example", "wide")).content.replace(b"plant", b"<b>roof")
    files = [SimpleUploadedFile("june.csv", content), SimpleUploadedFile("<i>.csv", b"")]
    page = client.post(url("uploads"), {"file": files}).url
    assert "<progress" in client.get(page).text
    run_queued_jobs()
    shown = client.get(page)
    assert "&lt;b&gt;roof" in shown.text
    assert "<b>roof" not in shown.text
    assert "<i>" not in shown.text
    assert not says(shown, "Store the readings")
    assert page in client.get(url("meters")).text

    def post(step, **fields):
        response = client.post(f"{page}{step}/", fields)
        run_queued_jobs()
        return client.get(page) if response.status_code == 302 else response

    slip = post("revise", code="<b>roof", action="member", target="nobody")
    assert notices(slip) == ["bad_meter_choices"]
    assert 'value="nobody"' in slip.text
    post("revise", code="<b>roof", action="plant", target="9,5")
    assert 'value="9.5"' in client.get(f"{page}meters/").text
    ready = post("revise", leave_out=shown.context["bad_ids"])
    assert notices(post("confirm", preview=shown.context["preview"]["id"])) == ["preview_changed"]
    stored = post("confirm", preview=ready.context["preview"]["id"])
    assert stored.context["upload"].state == "stored"
    assert stored_totals(metered)["<b>roof", "export"] == 4_995_000
    assert "June 2025" in client.get(url("uploads")).text

    assert client.get(f"{page}undo/").context["upload"].state == "stored"
    assert post("undo").context["upload"].state == "undone"
    assert stored_totals(metered) == {}
    (file,) = client.get(f"{page}files/", {"q": "june"}).context["page"]
    assert b"".join(client.get(f"{page}files/{file.pk}/original/").streaming_content) == content


def test_a_preview_takes_the_same_number_of_queries_however_many_files(cast, signed_in, metered):
    client = signed_in(cast.manager)

    def count(files):
        many = upload(metered, {f"{n}.csv": quarters(1, 2, meter=f"m{n}") for n in range(files)})
        with CaptureQueriesContext(connection) as queries:
            for route in ("upload", "upload-files", "upload-meters"):
                assert client.get(url(route, many.pk)).status_code == 200
        return len(queries)

    assert count(2) == count(15)


def test_the_last_day_of_an_assignment_is_entered_and_shown_as_included(cast, signed_in, metered):
    client, meter = signed_in(cast.manager), metered.meters.first()
    client.post(url("assign-meter", meter.pk), {"member": cast.ana.pk, "end": "2025-04-30"})
    held = MeterAssignment.objects.get()
    assert held.end == date(2025, 5, 1)
    assert 'value="2025-04-30"' in client.get(url("assignment", held.pk)).text
    assert "30 Apr" in client.get(url("meter", meter.pk)).text
    too_late = {"member": cast.ana.pk, "end": "9999-12-31"}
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
        ("upload", "revise-upload", "discard-upload", "undo-upload"): upload(metered, "bad").pk,
    }
    client = signed_in(cast.outsider)
    for names, pk in routes.items():
        for name in names:
            assert client.post(url(name, pk, slug="oak")).status_code == 404


def test_consecutive_months_are_named_as_one_range():
    months = [Month(2024, 12), Month(2025, 1), Month(2025, 2), Month(2025, 6)]
    assert month_ranges(months) == "December 2024 to February 2025, June 2025"


def test_a_stored_warning_is_shown_in_the_readers_language(cast, signed_in, metered):
    stored = upload(metered, quarters("", 1, 2))
    cast.manager.language = "de"
    cast.manager.save()
    english = stored.files.get().warnings[-1]
    german = signed_in(cast.manager).get(url("upload", stored.pk)).context["warnings"][-1]
    assert code_of(german) == "empty_edges"
    assert german != english
    assert "readings.csv" in german
