"""Every name is markup, a formula and two lines at once, and must come out as text."""

import csv
import html
import io
import json
import re
import zipfile
from collections import Counter
from urllib.parse import unquote

import openpyxl
import pytest
from django.db.models.signals import pre_save

from community_portal.accounts.tokens import create_token
from tests.support.cast import make_cast
from tests.support.page_walk import HOSTILE, furnish, strings_in, walk

NAME_FIELDS = {"name", "title", "text", "answer", "legal_name", "address", "label", "note"}


@pytest.fixture
def hostile_cast(db, settings):
    """Names change as they are saved, so that no form's tidying can hide a careless output."""

    def rename(instance, **_):
        for field in instance._meta.fields:
            value = getattr(instance, field.attname)
            if field.name in NAME_FIELDS and isinstance(value, str) and "=1+1" not in value:
                setattr(instance, field.name, HOSTILE + value)

    settings.MAIL_IS_SET_UP = True
    pre_save.connect(rename)
    cast = make_cast()
    # Only in memory: the scenario finds each member's readings by the plain name.
    cast.ana.name, cast.ben.name, cast.cho.name = "ana", "ben", "cho"
    yield cast
    pre_save.disconnect(rename)


def verdicts(response, body):
    """For each place where a name came out: the kind of place, and whether it stayed text."""
    kind = response.get("Content-Type", "")
    if disposition := unquote(response.get("Content-Disposition", "")):
        yield "file name", not re.search(r"[\r\n/]", disposition)
    if "text/html" in kind:
        page = body.decode()
        if "=1+1" in page:
            yield "page", not re.search(r'1\+1<script|script(>|&gt;)"x=', without_json(page))
        for figure in re.findall(r'class="plot".*?<script[^>]*>(.*?)</script>', page, re.S):
            for text in strings_in(json.loads(figure)):
                if "script" in text:
                    yield "chart", "<script" not in text
        for data in re.findall(r'href="data:text/csv[^,]*,([^"]*)"', page):
            yield from csv_verdicts(unquote(html.unescape(data)))
    elif "text/csv" in kind:
        yield from csv_verdicts(body.decode())
    elif "spreadsheetml" in kind:
        for sheet in openpyxl.load_workbook(io.BytesIO(body)):
            for cell in (cell for row in sheet for cell in row if "1+1" in str(cell.value)):
                yield "xlsx", cell.data_type == "s"
    elif "zip" in kind:
        for name in zipfile.ZipFile(io.BytesIO(body)).namelist():
            yield "zip", not re.search(r'[\r\n<"]|\.\.', name)


def without_json(page):
    return re.sub(r'<script[^>]*application/json">[^<]*</script>', "", page)


def csv_verdicts(text):
    for row in csv.reader(io.StringIO(text.removeprefix("\ufeff"), newline="")):
        for cell in row:
            if "=1+1" in cell or "Bcc:" in cell:
                yield "csv", not cell.startswith(("=", "Bcc:"))


def test_names_stay_text_everywhere(hostile_cast, signed_in, mailoutbox):
    cast = hostile_cast
    arguments, open_vote_id = furnish(cast)
    seen, wrong = Counter(), set()
    for person, user in {
        "member": cast.ana.user,
        "manager": cast.manager,
        "admin": cast.admin,
    }.items():
        client = signed_in(user)
        client.defaults["HTTP_AUTHORIZATION"] = f"Token {create_token(user=user, name='test')}"
        for url, response, body in walk(client, person, arguments, open_vote_id):
            assert response.status_code < 500 or url == "/health/", url  # No worker runs here.
            for place, is_text in verdicts(response, body):
                seen[place] += 1
                if not is_text:
                    wrong.add((url, place))
    assert wrong == set()
    assert set(seen) == {"page", "chart", "csv", "xlsx", "zip", "file name"}

    # An invitation, an invoice and a call to vote.
    assert len({message.subject for message in mailoutbox if "=1+1" in message.subject}) >= 3
    for message in mailoutbox:
        mime = message.message()
        assert len(message.recipients()) == 1
        assert not re.search(r"^Bcc:", mime.as_string().partition("\n\n")[0], re.M)
        assert "&lt;" not in message.subject + message.body
        for part in mime.walk():
            assert part.get_content_type() != "text/html"
            assert not re.search(r'[\r\n/<"]', part.get_filename(""))
