"""Every GET route, read by all others who may, in two worlds that differ only in Ana's ballot."""

import io
import re
import zipfile
from collections import defaultdict
from contextlib import contextmanager
from urllib.parse import urlsplit

import pytest
from django.contrib.messages import get_messages
from django.db import connection, transaction
from django.urls import reverse
from rest_framework.test import APIClient

from decision import results
from decision.ballots import cast_ballot, name_proxy
from decision.links import make_links
from decision.models import Ballot
from decision.votes import close_vote, open_vote
from tests.support.routes import routes, table
from tests.support.votes import drafted
from tests.support.world import route_arguments

DETAILED = [
    ["fairness", "reflectiveness", 1],
    ["fairness", "stability", 1 / 9],
    ["reflectiveness", "stability", 1 / 9],
]
# Random on every load: against forgery, and against a payment being recorded twice.
FORM_TOKENS = re.compile(rb'name="(csrfmiddleware)?token" value="\w+"')


class World:
    def __init__(self, cast):
        self.arguments = route_arguments(cast)
        self.vote = open_vote(vote=drafted(cast), actor=cast.manager)
        name_proxy(vote=self.vote, actor=cast.ana.user, member=cast.ana, holder=cast.ben)
        link = make_links(vote=self.vote, actor=cast.manager, member=cast.ana)[0]
        self.arguments |= {
            "vote_id": self.vote.pk,
            "member_id": cast.ana.pk,
            "token": urlsplit(link.url).path.split("/")[-2],
        }
        cast_ballot(vote=self.vote, member=cast.ana, ticked=["fairness"])
        cast_ballot(vote=self.vote, member=cast.cho, ticked=["reflectiveness"])
        self.others = {
            "manager": client_of(cast.manager),
            "admin": client_of(cast.admin),
            "member": client_of(cast.ben.user),  # Ana's neighbour and proxy
            "outsider": client_of(cast.outsider),
            "anonymous": APIClient(),  # who holds Ana's link
        }
        self.ana = client_of(cast.ana.user)
        self.tables_read = defaultdict(set)  # by route

    def readers_of(self, name, roles):
        if name in ("api-schema", "plotly-script"):  # Slow, and the same for all.
            return {"manager": self.others["manager"]}
        if name in ("decision:vote", "decision-api:ballot"):
            return self.others | {"ana": self.ana}
        if name.startswith("decision"):
            return self.others
        # `test_routes` shows that the guard turns the others away before any view runs.
        return {role: client for role, client in self.others.items() if role in roles}

    @contextmanager
    def changing(self):
        """Gives the routes that may now answer differently: those that read a changed table."""
        stale, written = set(), set()
        with noting_tables(written, only=("INSERT", "UPDATE", "DELETE")):
            yield stale
        stale.update(name for name, read in self.tables_read.items() if read & written)

    def seen(self, only=None):
        known, seen = dict(routes()), {}
        for name, method, roles in table():
            # The health check says only that no worker runs beside these tests.
            if method != "GET" or name == "health" or (only is not None and name not in only):
                continue
            url = reverse(name, kwargs={key: self.arguments[key] for key in known[name][0]})
            for person, client in self.readers_of(name, roles).items():
                with transaction.atomic(), noting_tables(self.tables_read[name]):
                    response = client.get(url)
                    body = content_of(response)
                    transaction.set_rollback(True)
                assert response.status_code < 500
                # A message for the next page belongs to this route, and must not reach another.
                left = [str(message) for message in get_messages(response.wsgi_request)]
                client.cookies.pop("messages", None)
                seen[person, name] = (response.status_code, response.get("Location"), body, left)
        return seen


def noting_tables(tables, only=""):
    def note(execute, sql, *arguments):
        if sql.startswith(only):
            tables.update(re.findall(r'(?:FROM|JOIN|INTO|UPDATE) "?(\w+)', sql))
        return execute(sql, *arguments)

    return connection.execute_wrapper(note)


def content_of(response):
    if response.get("Content-Type") != "application/zip":
        return FORM_TOKENS.sub(b"", response.getvalue())
    # Unpacked, because an archive notes when it was made.
    archive = zipfile.ZipFile(io.BytesIO(response.getvalue()))
    return {name: archive.read(name) for name in archive.namelist()}


def client_of(user):
    client = APIClient()
    client.force_login(user)
    client.force_authenticate(user)
    return client


@pytest.fixture
def world(cast, monkeypatch):
    # The page for two-step sign-in offers a new random key on every visit.
    monkeypatch.setattr("pyotp.random_base32", lambda: "A" * 32)
    return World(cast)


def assert_only_ana_sees_a_difference(one, other):
    differences = {key for key in other if one[key] != other[key]}
    assert differences == {("ana", "decision:vote"), ("ana", "decision-api:ballot")}
    for key in [
        ("admin", "audit-log-csv"),
        ("manager", "decision-api:vote"),
        ("anonymous", "decision:link"),
    ]:
        assert one[key][0] == 200


def test_while_a_vote_is_open_no_route_tells_of_a_ballot_or_the_tally(cast, world):
    before = world.seen()
    with world.changing() as stale:
        cast_ballot(vote=world.vote, member=cast.ana, comparisons=DETAILED)
        Ballot.objects.filter(voter__vote=world.vote, voter__member=cast.ana).update(
            receipt="ANOTHER"
        )
    assert_only_ana_sees_a_difference(before, world.seen(stale))


def test_after_the_close_no_route_ties_a_ballot_or_receipt_to_a_person(cast, world, monkeypatch):
    """Ana and Cho swap ballots and receipts, so the record must stay the same too."""
    monkeypatch.setattr(results.secrets, "randbelow", lambda limit: 1)
    close_vote(vote=world.vote, actor=cast.manager)
    before = world.seen()
    one, other = Ballot.objects.filter(voter__vote=world.vote)
    one.ticked, one.receipt, other.ticked, other.receipt = (
        other.ticked,
        other.receipt,
        one.ticked,
        one.receipt,
    )
    with world.changing() as stale:
        Ballot.objects.filter(pk=other.pk).update(receipt="")
        one.save()
        other.save()
    assert results.write_record(world.vote) == world.vote.record
    assert_only_ana_sees_a_difference(before, world.seen(stale))
