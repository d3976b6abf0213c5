import pytest
from django.test import Client

from allocation.billing.models import BillingDetails
from allocation.community.invitations import invite_member, offer_role
from allocation.community.models import Appointment, Member, User
from community_portal.accounts.first_run import create_site_owner, setup_path
from community_portal.accounts.models import ApiToken
from community_portal.accounts.tokens import create_token
from tests.support.cast import PASSWORD, by_manager
from tests.support.codes import error_codes, refused, says

OWNER = {"name": "Olga", "email": "Olga@x.org", "password": PASSWORD, "password_again": PASSWORD}
COMMUNITIES = "/api/v1/communities/"


def test_the_first_run_link_makes_one_site_owner(db, client):
    assert says(client.get("/sign-in/"), "printed when it started")
    assert client.post("/set-up/guess/", OWNER).status_code == 404
    path = setup_path()
    assert (
        client.post(path, OWNER, follow=True).resolver_match.view_name == "accounts:new-community"
    )
    client.post(path, OWNER | {"email": "second@x.org"})
    with refused("already_set_up"):
        create_site_owner(name="Late", email="late@x.org", password=PASSWORD)
    assert User.objects.get().email == "olga@x.org"
    assert setup_path() is None


def test_the_first_run_link_depends_on_the_secret_key(db, settings):
    path = setup_path()
    settings.SECRET_KEY = "another"
    assert setup_path() != path


@pytest.mark.parametrize(
    ("wrong", "errors"),
    [
        ({"password_again": "other"}, {"password_again": ["differs"]}),
        ({"password": "xq7", "password_again": "xq7"}, {"password": ["password_too_short"]}),
    ],
)
def test_a_weak_or_mistyped_password_makes_no_account(db, client, wrong, errors):
    assert error_codes(client.post(setup_path(), OWNER | wrong)) == errors
    assert not User.objects.exists()


def test_signing_in_ignores_the_case_of_the_address(cast, client):
    stranger = client.post("/sign-in/", {"username": "a@b.c", "password": "x"})
    assert error_codes(stranger) == {"__all__": ["invalid_login"]}
    client.post("/sign-in/", {"username": " Ana@Example.org", "password": PASSWORD})
    assert "ana@example.org" in client.get("/account/").text
    client.post("/sign-out/")
    assert client.get("/account/").status_code == 302


def test_a_new_password_signs_other_devices_out(cast, signed_in):
    here, elsewhere = signed_in(cast.admin), signed_in(cast.admin)
    new = dict.fromkeys(["new_password1", "new_password2"], "five tall poplars")
    here.post("/account/password/", {"old_password": PASSWORD, **new})
    assert here.get("/account/").status_code == 200
    assert elsewhere.get("/account/").status_code == 302


def test_changing_ones_name(cast, signed_in):
    signed_in(cast.admin).post("/account/", {"name": "Ada\nLee"})
    assert User.objects.get(pk=cast.admin.pk).name == "Ada Lee"


@pytest.mark.parametrize("scheme", ["Token", "Bearer", "bearer"])
def test_a_token_is_shown_once_and_works_until_revoked(cast, client, signed_in, scheme):
    owner = signed_in(cast.manager)
    secret = owner.post("/account/tokens/new/", {"name": "script"}).context["secret"]
    assert secret not in owner.get("/account/").text + str(list(ApiToken.objects.values()))
    headers = {"Authorization": f"{scheme} {secret}"}
    revoke = f"/account/tokens/{ApiToken.objects.get().pk}/revoke/"
    assert signed_in(cast.admin).post(revoke).status_code == 404
    listed = client.get(COMMUNITIES, headers=headers).json()["results"]
    assert [community["slug"] for community in listed] == ["elm"]
    owner.post(revoke)
    assert client.get(COMMUNITIES, headers=headers).status_code == 401


def test_the_token_of_a_closed_account_is_refused(cast, client):
    headers = {"Authorization": f"Token {create_token(user=cast.admin, name='script')}"}
    User.objects.update(is_active=False)
    assert client.get(COMMUNITIES, headers=headers).status_code == 401


def test_founding_through_the_api(cast, api):
    details = {"name": "Ash Road", "timezone": "Europe/Vienna", "currency": "eur"}
    assert api(cast.admin).post(COMMUNITIES, details).status_code == 403
    assert api(cast.manager).post(COMMUNITIES, details | {"timezone": "x"}).status_code == 400
    founded = api(cast.manager).post(COMMUNITIES, details).json()
    defaults = {"arrangement": "collective", "sharing_key": "pro_rata", "language": "en-gb"}
    assert founded == details | defaults | {"slug": "ash-road", "currency": "EUR"}


@pytest.fixture
def used_link(cast):
    dee = Member.objects.create(community=cast.community, name="Dee", email="dee@example.org")
    url = invite_member(**by_manager(cast), member=dee).url
    Client().post(url, {"name": "Dee", "password": PASSWORD, "password_again": PASSWORD})
    return url


@pytest.mark.parametrize("method", ["get", "post"])
def test_a_used_link_leads_whoever_joined_to_their_community(used_link, signed_in, method):
    other_device = signed_in(User.objects.get(email="dee@example.org"))
    assert getattr(other_device, method)(used_link).url == "/c/elm/"


def test_a_used_link_tells_nobody_else_anything(cast, used_link, signed_in, client):
    assert [one.get(used_link).status_code for one in (client, signed_in(cast.admin))] == [404] * 2


def test_a_used_link_does_not_bring_a_withdrawn_role_back(cast, signed_in):
    guest = signed_in(cast.outsider)
    url = offer_role(**by_manager(cast), email=cast.outsider.email, role="manager").url
    assert [guest.post(url).url for _ in range(2)] == ["/c/elm/"] * 2
    Appointment.objects.filter(community=cast.community, user=cast.outsider).delete()
    assert guest.post(url).status_code == 404


def test_a_used_link_leads_to_the_start_while_an_admin_has_yet_to_confirm(cast, client):
    dee = Member.objects.create(community=cast.community, name="Dee", email="dee@example.org")
    BillingDetails.objects.create(member=dee)
    url = invite_member(**by_manager(cast), member=dee).url
    first = client.post(url, {"name": "Dee", "password": PASSWORD, "password_again": PASSWORD})
    assert (first.url, client.get(url).url, dee.claims.count()) == ("/?all", "/?all", 1)
