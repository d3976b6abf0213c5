"""A form that arrives twice is carried out once."""

import re
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

import pytest
import time_machine
from django.contrib.messages import get_messages
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection
from django.test import Client
from django.urls import reverse
from django.utils import timezone

from allocation.community.access import token_hash
from allocation.community.invitations import invite_member
from allocation.community.models import Invitation, Member, User
from community_portal.accounts.tokens import create_token
from community_portal.submissions import replay
from community_portal.submissions.models import Submission
from tests.support.cast import PASSWORD, by_manager, make_cast
from tests.support.html_forms import filled_in

ADD_COST = "/c/elm/prices/costs/new/"
ALREADY_SENT = "/already-sent/"


def browser(user=None):
    client = Client(enforce_csrf_checks=True)
    if user:
        client.force_login(user)
    return client


def twin(client):
    """The same browser, before any answer has reached it."""
    other = browser()
    other.cookies.load({name: cookie.value for name, cookie in client.cookies.items()})
    return other


def cost_form(client):
    return filled_in(client, ADD_COST, name="Insurance", amount="120", pot="service")


def test_a_double_click_adds_one_cost_and_reports_success(cast):
    client = browser(cast.manager)
    data, impatient = cost_form(client), twin(client)
    first, second = client.post(ADD_COST, data), impatient.post(ADD_COST, data, follow=True)
    assert cast.community.costs.count() == 1
    assert second.redirect_chain == [(first.url, 302)]
    assert [one.level_tag for one in get_messages(second.wsgi_request)] == ["success"]


def test_the_same_entries_on_a_fresh_form_are_a_second_wish(cast):
    client = browser(cast.manager)
    for _time in range(2):
        client.post(ADD_COST, cost_form(client))
    assert cast.community.costs.count() == 2


def test_going_back_to_enter_something_else_works(cast):
    client = browser(cast.manager)
    data = cost_form(client)
    client.post(ADD_COST, data)
    client.post(ADD_COST, data | {"name": "Cleaning"})
    assert cast.community.costs.count() == 2


def test_a_form_sent_again_after_another_does_not_claim_to_be_saved(cast):
    client = browser(cast.manager)
    data = cost_form(client)
    first = client.post(ADD_COST, data)
    client.post(ADD_COST, data | {"name": "Cleaning"})
    page = client.post(ADD_COST, data, follow=True)
    assert (page.request["PATH_INFO"], page.context["next_url"]) == (ALREADY_SENT, first.url)
    assert cast.community.costs.count() == 2


def test_a_form_sent_again_an_hour_later_says_so(cast):
    client = browser(cast.manager)
    data = cost_form(client)
    client.post(ADD_COST, data)
    with time_machine.travel(timezone.now() + timedelta(hours=1)):
        assert client.post(ADD_COST, data).url.startswith(ALREADY_SENT)


def test_a_refused_form_is_not_kept(cast):
    client = browser(cast.manager)
    assert client.post(ADD_COST, cost_form(client) | {"amount": "much"}).status_code == 200
    assert not Submission.objects.exists()


def test_old_answers_are_forgotten(cast):
    client = browser(cast.manager)
    client.post(ADD_COST, cost_form(client))
    with time_machine.travel(timezone.now() + timedelta(hours=25)):
        client.post(ADD_COST, cost_form(client))
    assert Submission.objects.count() == 1


@pytest.fixture
def invited(cast):
    """A manager's browser that shows an invitation link; what it sent; the link's token."""
    dee = Member.objects.create(community=cast.community, name="Dee")
    client, url = browser(cast.manager), reverse("community:member-invite", args=["elm", dee.pk])
    data = {"csrfmiddlewaretoken": cost_form(client)["csrfmiddlewaretoken"]}
    link = client.post(url, data).context["links"][0]
    return client, url, data, link.url.split("/")[-2]


def test_reloading_the_page_of_links_shows_the_same_living_link(invited):
    client, url, data, token = invited
    with time_machine.travel(timezone.now() + timedelta(hours=1)):
        reloaded = client.post(url, data)
    assert token in reloaded.content.decode()
    assert "no-store" in reloaded["Cache-Control"]
    assert Invitation.objects.get().token_hash == token_hash(token)


def test_the_database_holds_neither_the_link_nor_the_sender(invited):
    client, url, _data, token = invited
    row = Submission.objects.values().get()
    stored = repr(row | {"encrypted_answer": bytes(row["encrypted_answer"])})
    for secret in (token, url, *(cookie.value for cookie in client.cookies.values())):
        assert secret not in stored


def test_the_link_is_not_shown_again_after_signing_out(invited):
    client, url, data, _token = invited
    client.post(reverse("accounts:sign-out"), data)
    assert client.post(url, data).url == ALREADY_SENT


@pytest.mark.parametrize("got_first_answer", [True, False])
def test_joining_twice_signs_in_once(cast, got_first_answer):
    dee = Member.objects.create(community=cast.community, name="Dee", email="dee@example.org")
    url = re.sub("^https?://[^/]+", "", invite_member(**by_manager(cast), member=dee).url)
    client = browser()
    data = filled_in(client, url, password=PASSWORD, password_again=PASSWORD)
    second = client if got_first_answer else twin(client)
    client.post(url, data)
    page = second.post(url, data, follow=True)
    assert page.status_code == 200
    assert page.context["user"] == User.objects.get(email="dee@example.org")


def test_a_strangers_browser_gets_no_session_from_a_repeated_sign_in(cast):
    client, url = browser(), reverse("accounts:sign-in")
    data = filled_in(client, url, username=cast.manager.email, password=PASSWORD)
    client.post(url, data)
    answer = browser().post(url, data)
    assert (answer.url, answer.cookies) == (ALREADY_SENT, {})


def test_a_corrected_file_of_the_same_name_and_size_is_no_repeat(cast):
    client, url = browser(cast.manager), reverse("metering:uploads", args=["elm"])
    data = filled_in(client, url)
    for content in (b"a,1", b"a,1", b"a,2"):
        client.post(url, data | {"file": SimpleUploadedFile("a.csv", content)})
    assert cast.community.uploads.count() == 2


def test_a_repeat_whose_first_request_died_is_not_carried_out(cast, monkeypatch):
    monkeypatch.setattr(replay, "WAIT_S", 0)
    client = browser(cast.manager)
    data = cost_form(client)
    client.post(ADD_COST, data)
    Submission.objects.update(encrypted_answer=b"")
    assert client.post(ADD_COST, data).url == ALREADY_SENT
    assert cast.community.costs.count() == 1


@pytest.mark.parametrize(("is_guarded", "costs"), [(True, 1), (False, 4)])
def test_presses_at_the_same_moment(transactional_db, settings, is_guarded, costs):
    if not is_guarded:
        settings.MIDDLEWARE = [one for one in settings.MIDDLEWARE if "carry_out_once" not in one]
    cast = make_cast()
    client = browser(cast.manager)
    data = cost_form(client)

    def press(_number):
        try:
            return twin(client).post(ADD_COST, data).url
        finally:
            connection.close()

    with ThreadPoolExecutor(4) as threads:
        assert set(threads.map(press, range(4))) == {reverse("community:prices", args=["elm"])}
    assert cast.community.costs.count() == costs


def test_a_program_repeats_a_request_under_its_idempotency_key(cast):
    token = create_token(user=cast.manager, name="Script")

    def add(key):
        return Client().post(
            "/api/v1/communities/elm/costs/",
            {"name": "Insurance", "kind": "yearly", "pot": "service", "amount": "120"},
            content_type="application/json",
            headers={"Authorization": f"Token {token}", "Idempotency-Key": key},
        )

    first, other, again = add("1"), add("2"), add("1")
    assert (again.status_code, again.json()) == (201, first.json())
    assert other.json()["id"] != first.json()["id"]
    assert cast.community.costs.count() == 2


def test_the_way_on_stays_on_this_site(client, db):
    assert client.get(ALREADY_SENT, {"next": "//example.org/"}).context["next_url"] == "/"
