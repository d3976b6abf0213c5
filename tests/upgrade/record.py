"""Keeps what this version stores and answers. Run it by name: `pytest tests/upgrade/record.py`."""

import json
import lzma
import tomllib
from pathlib import Path

from django.conf import global_settings
from django.db import connection
from django.urls import reverse
from django.utils import timezone

from community_portal.backup.writing import write_backup
from tests.support.cast import make_cast
from tests.support.machine import ROOT
from tests.support.routes import routes, table
from tests.upgrade.answers import EMAILS, answer, client_of
from tests.upgrade.story import tell

# They describe the program or its processes, not what is stored.
_UNRECORDED = ("health", "api-docs", "api-schema", "plotly-script")


def test_record(transactional_db, settings, tmp_path):
    assert connection.vendor == "sqlite"
    version = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["version"]
    folder = Path(__file__).with_name("releases") / version
    assert not folder.exists(), "A release's files never change. Raise the version first."
    settings.PASSWORD_HASHERS = global_settings.PASSWORD_HASHERS
    settings.MAIL_IS_SET_UP = True
    arguments, tokens = tell(make_cast())

    folder.mkdir(parents=True)
    write_backup(folder / "backup.zip")
    connection.cursor().execute("VACUUM INTO %s", [str(tmp_path / "copy")])
    (folder / "database.sqlite3.xz").write_bytes(lzma.compress((tmp_path / "copy").read_bytes()))

    now = timezone.now()
    clients = {role: client_of(role, token) for role, token in tokens.items()}
    visits = [
        {"role": role, "url": url, "answer": found}
        for role, url in _addresses(arguments)
        if (found := answer(clients[role], url))["status"] == 200
    ]
    recorded = json.dumps({"at": now.isoformat(), "tokens": tokens, "visits": visits}, indent=1)
    (folder / "answers.json.xz").write_bytes(lzma.compress(recorded.encode()))


def _addresses(arguments):
    known = dict(routes())
    for name, method, allowed in table():
        roles = [role for role in EMAILS if role in allowed]
        if method == "GET" and roles and name not in _UNRECORDED:
            yield roles[0], reverse(name, kwargs={key: arguments[key] for key in known[name][0]})
