import ast
import re
from decimal import Decimal
from functools import cache

import pytest

from allocation.community.models import AuditEntry
from allocation.community.shares import set_shares
from community_portal.pages.audit_log.labels import ACTIONS, HIDDEN, LABELS
from community_portal.pages.audit_log.views import DetailFormatter
from tests.support.machine import ROOT


@cache
def recordings():
    return [
        node
        for package in ("allocation", "community_portal", "decision")
        for path in (ROOT / package).rglob("*.py")
        if "audit.record" in (source := path.read_text())
        for node in ast.walk(ast.parse(source))
        if isinstance(node, ast.Call) and ast.unparse(node.func) == "audit.record"
    ]


def recorded_actions():
    for call in recordings():
        texts = (getattr(part, "value", None) for part in ast.walk(call.args[2]))
        yield from (text for text in texts if isinstance(text, str) and "." in text)


def test_every_detail_named_in_a_call_has_its_words():
    keys = {keyword.arg for call in recordings() for keyword in call.keywords} - {None}
    assert "amount" in keys
    assert keys - set(LABELS) - HIDDEN == set()


@pytest.mark.parametrize(
    ("action", "details", "words"),
    [
        (
            "payment.recorded",
            {"payment_id": 3, "amount": "1078.9", "day": "2026-11-11", "source": "hand"},
            "Amount: €1,078.90|Day: 11 Nov 2026|Source: Recorded by hand",
        ),
        (
            "invoices.issued",
            {"month": "2026-11", "first_number": "00001"},
            "Month: November 2026|First invoice: 00001",
        ),
        (
            "method.set",
            {"key": "fixed_price", "parameters": {"price": 0.15}},
            "Method: Trade at an agreed price|Settings: (Price between neighbours: 0.15)",
        ),
        ("price.set", {"kind": "plant"}, "Kind: Running the shared plant"),
        ("cost.added", {"pot": "network", "asset": "plant"}, "What for: Network"),
        ("meter.added", {"kind": "plant"}, "Kind: Shared plant"),
        ("readings.stored", {"upload": 0, "new": 0, "changed": 1}, "Upload: no longer there"),
        ("billing_profile.changed", {"fields": ["tax_id", "iban"]}, "Changed: Tax number, IBAN"),
        ("member.changed", {"left": "2026-07-01"}, "Last day as a member: 30 Jun 2026"),
        (
            "meter.changed",
            {"before": {"end": "2027-01-01"}, "feed_in_end": "2026-03-01"},
            "Before: (Until: 31 Dec 2026)|Feeds in until: 28 Feb 2026",
        ),
        ("long.gone", {"old_key": "x"}, "Old key: x"),
    ],
)
def test_details_are_in_words(cast, action, details, words):
    entry = AuditEntry(action=action, details=details)
    assert (
        "|".join(map(": ".join, DetailFormatter(cast.community, [entry]).details(entry))) == words
    )


def test_every_action_has_its_words():
    assert set(recorded_actions()) - set(ACTIONS) == set()


def test_an_admin_reads_who_changed_what(cast, signed_in, api):
    set_shares(community=cast.community, actor=cast.manager, units={cast.ben: Decimal(7)})
    client = signed_in(cast.admin)
    page = client.get("/c/elm/log/?q=shares").text
    assert str(ACTIONS["shares.set"]) in page
    assert "Manager" in page
    assert re.search(r"ben: \d+ → 7", page)
    assert client.get("/c/elm/log/?q=invoice").context["rows"] == []
    assert "shares.set" in client.get("/c/elm/log.csv").text
    (entry,) = api(cast.admin).get("/api/v1/communities/elm/log/").json()["results"]
    assert (entry["actor"], entry["action"]) == ("Manager", "shares.set")
