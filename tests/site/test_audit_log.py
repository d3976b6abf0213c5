import ast
from decimal import Decimal

from allocation.community.finances import set_shares
from community_portal.audit_log.wording import ACTIONS
from tests.support import ROOT


def recorded_actions():
    for package in ("allocation", "community_portal", "decision"):
        for path in (ROOT / package).rglob("*.py"):
            for node in ast.walk(ast.parse(path.read_text())):
                if isinstance(node, ast.Call) and ast.unparse(node.func) == "audit.record":
                    texts = (getattr(part, "value", None) for part in ast.walk(node.args[2]))
                    yield from (text for text in texts if isinstance(text, str) and "." in text)


def test_every_action_has_its_words():
    assert set(recorded_actions()) - set(ACTIONS) == set()


def test_an_admin_reads_who_changed_what(cast, signed_in, api):
    set_shares(community=cast.community, actor=cast.manager, units={cast.ben: Decimal(7)})
    client = signed_in(cast.admin)
    page = client.get("/c/elm/log/?q=shares").text
    assert "Shares were changed" in page
    assert "Manager" in page
    assert "ben: (" in page
    assert "after 7" in page
    assert "Nothing in the log matches" in client.get("/c/elm/log/?q=invoice").text
    assert "shares.set" in client.get("/c/elm/log.csv").text
    (entry,) = api(cast.admin).get("/api/v1/communities/elm/log/").json()["results"]
    assert (entry["actor"], entry["action"]) == ("Manager", "shares.set")
