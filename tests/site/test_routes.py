"""Every route, tried by everybody, against the table in routes.txt."""

from copy import deepcopy

import pytest
from django.db import transaction
from django.test import Client
from django.urls import reverse

from community_portal.accounts.tokens import create_token
from tests.support.cast import make_cast
from tests.support.routes import PEOPLE, routes, table
from tests.support.world import route_arguments


def test_the_table_lists_every_route_and_every_api_operation():
    listed = {(name, method) for name, method, _roles in table()}
    assert {name for name, _method in listed} == {name for name, _details in routes()}
    for name, (_parameters, view) in routes():
        for method in ("GET", "POST", "PUT", "PATCH", "DELETE"):
            if hasattr(getattr(view, "cls", None), method.lower()):
                assert (name, method) in listed


@pytest.fixture(scope="module")
def world(django_db_setup, django_db_blocker):
    """Built once. Each test runs in a savepoint inside this transaction."""
    with django_db_blocker.unblock(), transaction.atomic():
        cast = make_cast()
        arguments = route_arguments(cast)
        with django_db_blocker.block():
            yield cast, arguments
        transaction.set_rollback(True)


def attempts(world, person, *, only=lambda parameters: True, **overrides):
    cast, arguments = world
    user = {"member": cast.ana.user, "anonymous": None}.get(person, getattr(cast, person, None))
    arguments, known = arguments | overrides, dict(routes())
    headers = {"Authorization": f"Token {create_token(user=user, name='test')}"} if user else {}
    client = Client(headers=headers)
    if user:
        client.force_login(user)
    cookies = client.cookies
    for name, method, allowed in table():
        if not only(parameters := known[name][0]):
            continue
        url = reverse(name, kwargs={key: arguments[key] for key in parameters})
        client.cookies = deepcopy(cookies)
        with transaction.atomic():
            response = client.generic(method, url)
            transaction.set_rollback(True)
        yield f"{method} {name}", parameters, allowed, response


@pytest.mark.parametrize(
    "person",
    [
        # These two reach no page that the others do not, so they try no other query.
        pytest.param(one, marks=pytest.mark.one_database_is_enough)
        if one in ("anonymous", "outsider")
        else one
        for one in PEOPLE
    ],
)
def test_each_route_admits_exactly_its_roles(world, db, person):
    wrong = []
    for attempt, parameters, allowed, response in attempts(world, person):
        status = response.status_code
        asked_to_sign_in = status == 401 or "/sign-in/?next=" in response.get("Location", "")
        if person in allowed:
            # No worker runs beside these tests, and the health page says so.
            is_answered = status < 500 or (status == 503 and attempt.endswith(" health"))
            is_right = is_answered and status != 403 and not asked_to_sign_in
        elif person == "anonymous":
            is_right = asked_to_sign_in
        else:
            is_right = status == (404 if person == "outsider" and "slug" in parameters else 403)
        if not is_right:
            wrong.append((attempt, status))
    assert wrong == []


def test_no_object_can_be_reached_through_another_community(world, db):
    def names_an_object(parameters):
        return "slug" in parameters and any(name.endswith("_id") for name in parameters)

    tried = attempts(world, "outsider", only=names_an_object, slug="oak")
    statuses = {attempt: response.status_code for attempt, *_, response in tried}
    assert statuses
    assert {attempt: s for attempt, s in statuses.items() if s not in (404, 405)} == {}
