from decimal import Decimal

import pytest

from allocation.community.costs import add_cost
from allocation.community.invitations import offer_role
from allocation.community.prices import set_price

API = "/api/v1/communities/elm/"


@pytest.fixture
def manager(cast, api):
    return api(cast.manager)


def test_members(manager):
    added = manager.post(API + "members/", {"name": "Dee", "joined": "2025-01-01"})
    assert added.status_code == 201
    path = f"{API}members/{added.data['id']}/"
    changed = manager.patch(path, {"email": "D@x.org"}).data
    assert (changed["email"], changed["joined"]) == ("d@x.org", "2025-01-01")
    assert manager.patch(path, {"left": "2024-01-01"}).status_code == 400
    assert "/join/" in manager.post(path + "invitation/").data["url"]
    assert manager.delete(path).status_code == 204
    assert manager.get(API + "members/").data["count"] == 3


def test_shares(cast, manager):
    own = {"member": cast.ana.pk, "units": "2.5"}
    foreign = {"member": cast.outsider.memberships.get().pk, "units": "1"}
    for shares in ([own, foreign], [own, own]):
        assert manager.post(API + "shares/", {"shares": shares}).status_code == 400
    manager.post(API + "shares/", {"start": "2025-07-01", "shares": [own]})
    assert manager.get(API + "shares/").json()["results"] == [
        {
            "member": cast.ana.pk,
            "units": "2.500000",
            "asset": "plant",
            "start": "2025-07-01",
            "end": None,
        }
    ]


def test_prices(manager):
    for per_kwh in ("0.30", "0.25"):
        manager.post(API + "prices/", {"kind": "buy", "per_kwh": per_kwh})
    (price,) = manager.get(API + "prices/").json()["results"]
    assert price["per_kwh"] == "0.250000"
    manager.delete(f"{API}prices/{price['id']}/")
    assert manager.get(API + "prices/").data["count"] == 0


def test_costs(manager):
    cost = manager.post(API + "costs/", {"name": "Loan", "pot": "assets", "amount": "1200"}).json()
    assert cost["amount"] == "1200.00"
    path = f"{API}costs/{cost['id']}/"
    assert manager.patch(path, {"amount": "1.005"}).status_code == 400
    assert manager.patch(path, {"name": "Lease"}).json() == cost | {"name": "Lease"}
    manager.delete(path)
    assert manager.get(API + "costs/").data["count"] == 0


def test_ids_of_another_community_are_not_found(cast, signed_in, api):
    acting = {"community": cast.community, "actor": None}
    member = cast.ana.pk
    price = set_price(kind="buy", per_kwh=Decimal(1), **acting).pk
    cost = add_cost(name="Loan", pot="assets", amount=Decimal(1), **acting).pk
    invitation = offer_role(email="x@x.org", role="admin", **acting).invitation.pk
    pages = [
        *(f"members/{member}/{action}" for action in ("", "remove/", "invite/", "this-is-me/")),
        *(f"prices/{price}/{action}" for action in ("", "remove/")),
        *(f"prices/costs/{cost}/{action}" for action in ("", "remove/")),
        f"roles/{cast.manager.appointments.get().pk}/withdraw/",
        f"roles/invitations/{invitation}/withdraw/",
        f"roles/members/{member}/unlink/",
    ]
    client = signed_in(cast.outsider)
    assert {client.post(f"/c/oak/{page}").status_code for page in pages} == {404}
    for path in (f"members/{member}/", f"prices/{price}/", f"costs/{cost}/"):
        assert api(cast.outsider).delete(f"/api/v1/communities/oak/{path}").status_code == 404


def test_a_time_of_day_with_a_point_is_refused(manager):
    price = {"kind": "buy", "per_kwh": "0.3", "bands": [{"per_kwh": "0.4", "from_time": "17.30"}]}
    assert list(manager.post(f"{API}prices/", price).json()["fields"]) == ["bands.0.from_time"]


@pytest.mark.parametrize(("per_kwh", "count"), [("14", 1), ("0.14", 0)])
def test_a_price_that_looks_like_cents_gets_a_warning(manager, per_kwh, count):
    answer = manager.post(f"{API}prices/", {"kind": "buy", "per_kwh": per_kwh})
    assert len(answer.json()["warnings"]) == count
