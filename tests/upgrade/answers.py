"""What a site answers at an address, reduced to what a later release must answer too."""

from django.test import Client

from allocation.community.models import User

EMAILS = {
    "member": "ana@example.org",
    "manager": "manager@example.org",
    "admin": "admin@example.org",
}


def client_of(role, token):
    client = Client(headers={"Authorization": f"Token {token}"})
    client.force_login(User.objects.get(email=EMAILS[role]))
    return client


def answer(client, url):
    response = client.get(url)
    media_type = response.get("Content-Type", "").partition(";")[0]
    found = {"status": response.status_code, "type": media_type}
    if media_type == "application/json":
        found["json"] = response.json()
    return found


def departures(old, new, path=""):
    """Where `new` breaks with `old`. New keys and codes, rewording and float noise do not."""
    if isinstance(old, dict) and isinstance(new, dict):
        for key, value in old.items():
            if key not in new:
                yield f"{path}.{key} is gone"
            # A review's token names the drafts as one release worked them out.
            elif not (key == "token" and "/billing/months/" in path):
                yield from departures(value, new[key], f"{path}.{key}")
    elif isinstance(old, list) and isinstance(new, list) and len(old) == len(_known(new, old)):
        for index, pair in enumerate(zip(old, _known(new, old), strict=True)):
            yield from departures(*pair, f"{path}[{index}]")
    elif isinstance(old, float) and isinstance(new, float):
        if abs(old - new) > 1e-9 * max(1, abs(old)):
            yield f"{path} was {old}, is {new}"
    elif old != new and not (isinstance(old, str) and isinstance(new, str) and " " in old):
        yield f"{path} was {old!r}, is {new!r}"


def _known(new, old):
    """Without the checks or lines of a kind that the old answer did not have."""
    codes = {one.get("code") for one in old if isinstance(one, dict)} - {None}
    return [one for one in new if one.get("code") in codes] if codes else new
