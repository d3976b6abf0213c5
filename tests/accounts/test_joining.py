import pytest
from django.test import Client

from allocation.billing.models import BillingDetails
from allocation.community.invitations import invite_member, offer_role
from allocation.community.models import Appointment, Member, User
from tests.cast import PASSWORD, by_manager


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
