"""A manager keeps the addresses and makes the links, but reads nobody's invoices by that."""

import pytest
from django.urls import reverse

from allocation.billing.models import BillingDetails
from allocation.community.invitations import (
    accept_invitation,
    accept_with_new_account,
    invite_member,
    mail_invitation,
    members_to_invite,
)
from allocation.community.members import add_member, change_member
from allocation.community.models import AccountClaim
from allocation.community.roles import claim_member, confirm_claim
from tests.community.test_invitations import NEW_ACCOUNT, token_in
from tests.support.books import invoice
from tests.support.cast import PASSWORD, by_manager
from tests.support.codes import refused, says

API = "/api/v1/communities/elm/"


@pytest.fixture
def dee(cast):
    return add_member(**by_manager(cast), name="Dee", email="dee@x.org")


@pytest.fixture
def home(cast):
    return add_member(**by_manager(cast), name="Home", email=cast.manager.email)


@pytest.fixture
def claim(cast, home):
    claim_member(**by_manager(cast), member=home)
    return AccountClaim.objects.get()


def invite(cast, member, by="manager"):
    return invite_member(community=cast.community, actor=getattr(cast, by), member=member)


def join(link):
    token = token_in(link.url)
    return accept_with_new_account(token=token, name="N", password=PASSWORD, email="n@x.org")


def test_a_manager_cannot_give_a_member_their_own_address(cast, dee, signed_in, api):
    own = {"name": "Dee", "email": "MANAGER@example.org"}
    assert signed_in(cast.manager).post(f"/c/elm/members/{dee.pk}/", own).context["form"].errors
    assert api(cast.manager).patch(f"{API}members/{dee.pk}/", own).status_code == 400
    dee.refresh_from_db()
    assert dee.email == "dee@x.org"


def test_this_is_me_opens_nothing_until_an_admin_confirms(cast, home, signed_in):
    client, account = signed_in(cast.manager), reverse("payments:account", args=["elm", home.pk])
    client.post(f"/c/elm/members/{home.pk}/this-is-me/")
    assert client.get(account).status_code == 403
    admin = signed_in(cast.admin)
    [(claim, is_manager, _)] = admin.get("/c/elm/roles/").context["claims"]
    assert is_manager
    admin.post(f"/c/elm/roles/claims/{claim.pk}/", {"confirm": ""})
    assert client.get(account).status_code == 200
    assert not AccountClaim.objects.exists()


def test_a_claim_by_the_api_waits_too_and_counts_once(cast, dee, api):
    change_member(**by_manager(cast), member=dee, email="")
    for _call in range(2):
        assert api(cast.manager).post(f"{API}members/{dee.pk}/claim/").status_code == 202
    assert not cast.manager.memberships.exists()
    [claim] = api(cast.admin).get(f"{API}claims/").json()["results"]
    assert api(cast.admin).post(f"{API}claims/{claim['id']}/").status_code == 204
    assert cast.manager.memberships.get() == dee


def test_a_manager_who_accepts_their_own_invitation_waits(cast, home):
    accept_invitation(token=token_in(invite(cast, home).url), user=cast.manager)
    assert not cast.manager.memberships.exists()
    assert home.claims.get().user == cast.manager


def test_a_founder_links_themselves_at_once_and_may_press_twice(cast):
    founder = {"community": cast.community, "actor": cast.admin}
    member = add_member(**founder, name="Home")
    assert [claim_member(**founder, member=member) for _press in range(2)] == [True, True]
    assert cast.admin.memberships.get() == member


@pytest.mark.parametrize(
    ("has", "by", "mailed", "readdressed", "waits"),
    [
        ("nothing", "manager", False, True, False),
        ("invoice", "manager", False, False, True),
        ("bank details", "manager", False, False, True),
        ("invoice", "manager", True, False, False),
        ("invoice", "manager", True, True, True),
        ("invoice", "admin", False, False, False),
        ("invoice", "admin", True, True, True),
    ],
)
def test_a_new_account_waits_where_a_manager_could_be_behind_it(
    cast, dee, settings, has, by, mailed, readdressed, waits
):
    settings.MAIL_IS_SET_UP = True
    if has == "invoice":
        invoice(dee, "10")
    elif has == "bank details":
        BillingDetails.objects.update_or_create(member=dee, defaults={"address": "1 Elm Street"})
    if readdressed:
        change_member(**by_manager(cast), member=dee, email="second-address@x.org")
    link = invite(cast, dee, by)
    if mailed:
        mail_invitation(link)
    user = join(link)
    assert (user.claims.exists(), user.memberships.exists()) == (waits, not waits)


def test_a_claim_that_is_turned_down_cannot_be_confirmed(cast, claim, signed_in):
    signed_in(cast.admin).post(f"/c/elm/roles/claims/{claim.pk}/", {"decline": ""})
    assert cast.community.audit_entries.first().action == "member.claim_declined"
    with refused("claim_gone"):
        confirm_claim(community=cast.community, actor=cast.admin, claim=claim)


def test_home_tells_the_admin_that_a_claim_waits(cast, claim, signed_in):
    admin, link = signed_in(cast.admin), 'class="notice warning"><a href="/c/elm/roles/"'
    assert link in admin.get("/c/elm/").text
    claim.delete()
    assert link not in admin.get("/c/elm/").text


def test_somebody_who_joins_and_has_to_wait_is_told_so(cast, dee, client):
    invoice(dee, "10")
    page = client.post(invite(cast, dee).url, NEW_ACCOUNT, follow=True)
    assert says(page, "has yet to confirm that you are")
    assert "Dee" in page.text


def test_a_new_address_ends_a_claim(cast, claim):
    change_member(**by_manager(cast), member=claim.member, email="right@x.org")
    assert not AccountClaim.objects.exists()


def test_sharing_an_address_is_saved_with_a_warning(cast, signed_in):
    flat = {"name": "Flat 2", "email": cast.ana.email}
    page = signed_in(cast.manager).post("/c/elm/members/new/", flat, follow=True)
    assert [one.level_tag for one in page.context["messages"]] == ["success", "warning"]
    holders = {member.name: holder for member, *_, holder in page.context["rows"] if holder}
    assert holders == {"Flat 2": cast.ana}


def test_of_two_with_one_address_only_the_first_is_invited(cast, dee):
    second = add_member(**by_manager(cast), name="Annexe", email=dee.email)
    assert list(members_to_invite(cast.community)) == [dee]
    with refused("shared_address") as refusal:
        invite(cast, second)
    assert "Dee" in str(refusal.value)


def test_a_leaver_without_an_account_does_not_hold_an_address(cast, dee):
    change_member(**by_manager(cast), member=dee, left=cast.community.today())
    moved = add_member(**by_manager(cast), name="Dee, upstairs", email=dee.email)
    assert list(members_to_invite(cast.community)) == [moved]
