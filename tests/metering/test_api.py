from django.core.files.uploadedfile import SimpleUploadedFile

from allocation.jobs import run_queued_jobs
from allocation.metering.intake.views import EXAMPLES
from tests.support.uploads import quarters, stored_totals, upload

ROOT = "/api/v1/communities/elm"


def test_a_meter_is_added_handed_over_changed_and_removed(cast, api):
    client = api(cast.manager)
    added = client.post(f"{ROOT}/meters/", {"code": "m", "kind": "home", "member": cast.ana.pk})
    url = f"{ROOT}/meters/{added.json()['id']}/"
    handover = client.post(f"{url}assignments/", {"member": cast.ben.pk, "start": "2025-05-01"})
    meter = client.put(url, {"code": "n", "kind": "home"}).json()
    assert (meter["code"], meter["readings_start"]) == ("n", None)
    assert [(held["member"], held["end"]) for held in meter["assignments"]] == [
        (cast.ana.pk, "2025-05-01"),
        (cast.ben.pk, None),
    ]
    held_url = f"{url}assignments/{handover.json()['id']}/"
    assert client.put(held_url, {"member": cast.ben.pk}).json()["code"] == "meter_already_assigned"
    assert client.delete(held_url).status_code == client.delete(url).status_code == 204
    assert client.get(f"{ROOT}/meters/").json()["count"] == 0


def test_files_are_previewed_settled_confirmed_and_undone(cast, api, metered):
    client = api(cast.manager)
    files = [
        SimpleUploadedFile("june.csv", EXAMPLES["wide"].replace("plant", "roof").encode()),
        SimpleUploadedFile("april.csv", quarters(1, 2, day="03/04/2025").encode()),
    ]
    started = client.post(f"{ROOT}/uploads/", {"file": files}, format="multipart")
    assert (started.status_code, started.json()["state"]) == (202, "working")
    url = f"{ROOT}/uploads/{started.json()['id']}/"
    run_queued_jobs()
    shown = client.get(url).json()
    assert shown["preview"]["unknown_meters"] == [{"code": "roof", "action": None}]
    assert client.post(f"{url}confirm/").json()["code"] == "upload_not_ready"
    april = shown["files"][0]
    answers = {
        "answers": [
            {"file": april["id"], "option": april["questions"][0]["option"], "value": "day-first"}
        ],
        "meters": [{"code": "roof", "action": "plant", "kwp": "12.5"}],
    }
    assert client.post(f"{url}answers/", answers, format="json").status_code == 202
    run_queued_jobs()
    assert client.post(f"{url}confirm/").status_code == 202
    run_queued_jobs()
    stored = client.get(url).json()
    figures = [stored["preview"][key] for key in ("import_kwh", "export_kwh", "new_months")]
    assert (stored["state"], figures) == ("stored", [3.39, 5.335, ["2025-04", "2025-06"]])
    assert client.get(f"{ROOT}/uploads/").json()["results"][0]["start"] == "2025-04-03T10:00:00Z"
    (roof,) = client.get(f"{ROOT}/meters/?q=roof").json()["results"]
    assert (roof["kwp"], roof["readings_end"]) == ("12.500", "2025-06-01T10:30:00Z")
    assert client.post(f"{url}undo/").json()["state"] == "undone"
    assert stored_totals(metered) == {}


def test_a_file_that_needs_no_asking_can_be_stored_at_once(cast, api, metered):
    fields = {"file": SimpleUploadedFile("a.csv", quarters(1, 2).encode()), "store_at_once": True}
    api(cast.manager).post(f"{ROOT}/uploads/", fields, format="multipart")
    run_queued_jobs()
    assert stored_totals(metered) == {("home-1", "import"): 3_000_000}


def test_another_communitys_ids_lead_nowhere(cast, api, metered):
    client, root = api(cast.outsider), "/api/v1/communities/oak"
    stored = upload(metered, EXAMPLES["wide"])
    assert client.get(f"{root}/uploads/{stored.pk}/").status_code == 404
    assert client.get(f"{root}/meters/{metered.meters.first().pk}/").status_code == 404
    for member in (cast.ana.pk, 10**30, "ana"):
        details = {"code": "m", "kind": "home", "member": member}
        assert client.post(f"{root}/meters/", details).status_code == 400
