"""January 2025 for two homes and a plant, simple enough to bill by hand.

In each of its 744 hours Ana uses 1 kWh, Ben 0.5 and the plant makes 0.5. So 744 kWh are bought at
0.30, for 223.20. With the month's 50.00 for the panels that is 273.20, or 136.60 each.
"""

READINGS = "timestamp,ana,ben,roof\n" + "".join(
    f"2025-01-{day:02}T{hour:02}:00+01:00,1.0,0.5,0.5\n"
    for day in range(1, 32)
    for hour in range(24)
)


def ok(response, status=200):
    assert response.status_code == status, response.content
    return response.json() if response.content else None


def set_up(client):
    """Through the API alone. Returns the community's path and the members' ids."""
    details = {"name": "Mill Yard", "timezone": "Europe/Amsterdam", "currency": "EUR"}
    slug = ok(client.post("/api/v1/communities/", details), 201)["slug"]
    root = f"/api/v1/communities/{slug}/"
    members = []
    for name in ("Ana", "Ben"):
        members.append(ok(client.post(f"{root}members/", {"name": name}), 201)["id"])
        meter = {"code": name.lower(), "kind": "home", "member": members[-1]}
        ok(client.post(f"{root}meters/", meter), 201)
    ok(client.post(f"{root}meters/", {"code": "roof", "kind": "plant", "kwp": "4"}), 201)
    shares = [{"member": member, "units": "1"} for member in members]
    ok(client.post(f"{root}shares/", {"shares": shares}), 204)
    for kind, per_kwh in [("buy", "0.30"), ("sell", "0.10")]:
        ok(client.post(f"{root}prices/", {"kind": kind, "per_kwh": per_kwh}), 201)
    ok(client.post(f"{root}costs/", {"name": "Panels", "pot": "assets", "amount": "600"}), 201)
    return root, members
