from django.core.files.uploadedfile import SimpleUploadedFile
from django.utils import timezone
from rest_framework.test import APIClient

from allocation.jobs import run_queued_jobs
from community_portal.accounts.tokens import create_token
from tests.api.january import READINGS, ok, set_up


def test_from_founding_to_a_paid_invoice_through_the_api_alone(cast):
    token = create_token(user=cast.manager, name="loop")
    client = APIClient(headers={"Authorization": f"Bearer {token}"})
    root, (ana, ben) = set_up(client)

    def get(path):
        return ok(client.get(root + path))

    def post(path, body=None, status=200, **options):
        return ok(client.post(root + path, body, **options), status)

    def finish(job):
        run_queued_jobs()
        assert get(f"jobs/{job['id']}/")["state"] == "done"

    post(f"members/{ana}/claim/", status=204)
    assert get("my-roles/") == {"roles": ["admin", "manager", "member"], "member": ana}

    file = SimpleUploadedFile("january.csv", READINGS.encode())
    upload = post("uploads/", {"file": file}, 202, format="multipart")
    finish(upload["job"])
    preview = get(f"uploads/{upload['id']}/")["preview"]
    assert (preview["import_kwh"], preview["obstacles"]) == (1116, [])
    finish(post(f"uploads/{upload['id']}/confirm/", {"preview": preview["id"]}, 202)["job"])
    settings = {"name": "The Yard", "timezone": "Europe/Amsterdam", "currency": "EUR"}
    assert client.put(root, settings | {"currency": "GBP"}).status_code == 400
    ok(client.put(root, settings))
    assert get("")["name"] == "The Yard"

    comparison = post("comparisons/", status=202)
    finish(comparison["job"])
    assert get(f"comparisons/{comparison['id']}/")["result"]["total"] == "273.20"
    assert get("my-costs/")["costs"]["methods"]["equal"] == "136.60"

    draft = {"title": "Ours", "last_day": f"{timezone.now().year + 1}-01-01"}
    vote = f"votes/{post('votes/', draft, 201)['id']}/"
    ballot = {"ticked": [post(f"{vote}open/")["concerns"][0]["id"]]}
    ok(client.put(f"{root}{vote}ballot/", ballot))
    ok(client.put(f"{root}{vote}paper-ballots/{ben}/", ballot), 204)
    assert post(f"{vote}close/")["ballots_cast"] == 2
    winner = get(f"{vote}result/")["ranking"][0]
    promised = get("my-costs/")["costs"]["methods"][winner]
    assert post(f"{vote}adopt/", {"from_month": "2025-01"})["adopted_key"] == winner

    ok(client.put(f"{root}billing/profile/", {"legal_name": "The Yard", "address": "1 Mill Road"}))
    review = get("billing/months/2025-01/")
    assert review["month"]["totals"]["total"] == "273.20"
    finish(post("billing/months/2025-01/issue/", {"token": review["token"]}, 202))
    (own,) = (one for one in get("invoices/")["results"] if one["member"] == ana)
    invoice = get(f"invoices/{own['id']}/")
    assert (invoice["gross"], invoice["bill"]["gross"]) == (promised, promised)
    assert (invoice["recipient"]["name"], invoice["methods"][0]["method_id"]) == ("Ana", winner)
    assert client.get(f"{root}invoices/{own['id']}/pdf/").content.startswith(b"%PDF")

    post("payments/", {"member": ana, "amount": promised, "day": own["issue_date"]}, 201)
    assert get(f"members/{ana}/account/")["results"][0]["balance"] == "0.00"


def test_every_refusal_has_the_same_shape(cast, api):
    client, root = api(cast.manager), "/api/v1/communities/elm/"
    shares = [{"member": cast.ana.pk, "units": "1"}, {"member": cast.ben.pk, "units": "x"}]
    assert ok(client.post(f"{root}shares/", {"shares": shares}), 400) == {
        "detail": "shares.1.units: A valid number is required.",
        "code": "invalid",
        "fields": {"shares.1.units": ["A valid number is required."]},
    }
    for response, status in [
        (client.post(f"{root}shares/", []), 400),
        (client.post(f"{root}shares/", "{", content_type="application/json"), 400),
        (client.post(f"{root}comparisons/"), 400),
        (APIClient().get(root), 401),
        (client.get(f"{root}invoices/"), 403),
        (client.get(f"{root}members/0/"), 404),
        (client.get(f"{root}billing/months/2025-13/"), 404),
        (client.post(f"{root}members", {"name": "No slash"}), 404),
        (client.patch(root), 405),
    ]:
        refusal = ok(response, status)
        assert (bool(refusal["detail"]), refusal["fields"]) == (True, {})


def test_a_misspelt_key_is_refused_and_changes_nothing(cast, api):
    client, prices = api(cast.manager), "/api/v1/communities/elm/prices/"
    before = ok(client.get(prices))
    price = {"kind": "buy", "per_kwh": "0.5"}
    misspelt = price | {"strat": "2026-01-01", "bands": [{"per_kwh": "0.1", "weekday": [0]}]}
    assert set(ok(client.post(prices, misspelt), 400)["fields"]) == {"strat", "bands.0.weekday"}
    odd = client.post(prices, rb'{"\ud800": 1}', content_type="application/json")
    assert set(ok(odd, 400)["fields"]) == {"?"}
    assert ok(client.get(prices)) == before
    # What was read can be sent back, with its id.
    ok(client.post(prices, ok(client.post(prices, price), 201)), 201)
