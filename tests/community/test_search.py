import pytest
from django.db import connection

from allocation.community.members import add_member
from allocation.community.models import User
from allocation.errors import InputError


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
    with pytest.raises(InputError, match="already a member"):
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
