from django.core.files.uploadedfile import SimpleUploadedFile

from allocation.community.jobs import run_queued_jobs
from allocation.metering.examples import EXAMPLES
from tests.metering.helpers import upload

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
    assert "already belongs" in client.put(held_url, {"member": cast.ben.pk}).json()["detail"]
    assert client.delete(held_url).status_code == client.delete(url).status_code == 204
    assert client.get(f"{ROOT}/meters/").json()["count"] == 0


def test_an_upload_fails_on_an_unknown_meter_and_is_stored_on_the_second_try(cast, api, metered):
    client = api(cast.manager)
    file = SimpleUploadedFile("june.csv", EXAMPLES["wide"].replace("plant", "roof").encode())
    started = client.post(f"{ROOT}/uploads/", {"file": file}, format="multipart")
    assert (started.status_code, started.json()["job"]["state"]) == (202, "queued")
    url = f"{ROOT}/uploads/{started.json()['id']}/"
    run_queued_jobs()
    failed = client.get(url).json()
    assert (failed["unknown_meters"], failed["summary"]) == (["roof"], None)
    client.post(f"{ROOT}/meters/", {"code": "roof", "kind": "plant", "kwp": "12.5"})
    assert client.post(f"{url}retry/").status_code == 202
    run_queued_jobs()
    assert client.get(url).json()["summary"] == {
        "meters": 3,
        "import_kwh": 0.39,
        "export_kwh": 5.335,
        "new_months": ["2025-06"],
        "changed_months": [],
    }
    assert client.get(f"{ROOT}/uploads/").json()["results"][0]["start"] == "2025-06-01T10:00:00Z"
    (roof,) = client.get(f"{ROOT}/meters/?q=roof").json()["results"]
    assert (roof["kwp"], roof["readings_end"]) == ("12.500", "2025-06-01T10:30:00Z")


def test_another_communitys_ids_lead_nowhere(cast, api, metered):
    client, root = api(cast.outsider), "/api/v1/communities/oak"
    stored = upload(metered, EXAMPLES["wide"])
    assert client.get(f"{root}/uploads/{stored.pk}/").status_code == 404
    assert client.get(f"{root}/meters/{metered.meters.first().pk}/").status_code == 404
    for member in (cast.ana.pk, 10**30, "ana"):
        details = {"code": "m", "kind": "home", "member": member}
        assert client.post(f"{root}/meters/", details).status_code == 400
