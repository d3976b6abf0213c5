import pytest
from django.db import connection

from allocation.community.members import add_member, change_member
from allocation.community.models import Member, User
from allocation.metering.engine_setup import metering_setup
from allocation.toolkit.collation import name_key
from tests.support.cast import by_manager
from tests.support.codes import refused

IN_ORDER = [
    "Änne",
    "anton",
    "de Wit",
    "Dewald",
    "Émile",
    "Flat 2",
    "Flat 010",
    "Flat 11",
    "Łukasz",
    "Obama",
    "O'Brien",
    "Øystein",
    "Zoe",
    "Zoë",
    "Ήλιος",
]


def add_backwards(community):
    community.members.all().delete()
    names = reversed(IN_ORDER)
    return Member.objects.bulk_create(Member(community=community, name=name) for name in names)


def test_python_and_the_database_put_names_in_the_same_order(cast):
    add_backwards(cast.community)
    assert sorted(set(IN_ORDER), key=name_key) == IN_ORDER
    assert [member.name for member in cast.community.members.all()] == IN_ORDER


def test_a_renamed_member_moves(cast):
    change_member(**by_manager(cast), member=cast.cho, name="Åke")
    assert [member.name for member in cast.community.members.all()] == ["Åke", "ana", "ben"]


def test_the_engine_keeps_the_order_in_which_members_were_added(cast):
    added = add_backwards(cast.community)
    keys = [member.key for member in metering_setup(cast.community).members]
    assert keys == [member.key for member in added]


@pytest.fixture
def _on_sqlite(db):
    if connection.vendor != "sqlite":
        pytest.skip("PostgreSQL folds case by the locale that its database was created with")


def add(cast, name):
    return add_member(community=cast.community, actor=cast.manager, name=name)


@pytest.mark.usefixtures("_on_sqlite")
@pytest.mark.parametrize(
    ("name", "typed"),
    [("Émile Roux", "émile"), ("Müller", "MÜL"), ("Δήμητρα", "δήμ"), ("Євгенія", "євг")],
)
def test_a_search_ignores_case_in_any_alphabet(cast, signed_in, name, typed):
    add(cast, name)
    page = signed_in(cast.manager).get("/c/elm/members/", {"q": typed}).context["page"]
    assert [member.name for member in page] == [name]


@pytest.mark.usefixtures("_on_sqlite")
def test_two_names_must_differ_by_more_than_case(cast):
    add(cast, "Öztürk")
    with refused("name_taken", "name"):
        add(cast, "ÖZTÜRK")


@pytest.mark.parametrize(
    ("typed", "found"),
    [("%", ["100% Solar"]), ("_", []), (" 100%\0solar ", ["100% Solar"]), ("x" * 60_000, [])],
    ids=["percent", "underscore", "nul", "long"],
)
def test_what_is_typed_is_only_text(cast, signed_in, typed, found):
    add(cast, "100% Solar")
    page = signed_in(cast.manager).get("/c/elm/members/", {"q": typed}).context["page"]
    assert [member.name for member in page] == found


@pytest.mark.parametrize("name", ["Weiß", "Émile"])
def test_the_log_is_searched_by_a_persons_name_as_it_is_spelt(cast, signed_in, name):
    User.objects.filter(pk=cast.manager.pk).update(name=name)
    add(cast, "Dee")
    assert len(signed_in(cast.admin).get("/c/elm/log/", {"q": name}).context["page"]) == 1
