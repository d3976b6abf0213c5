"""Changing the address that an account signs in with, and that its mail goes to.

Whoever has the address can reset the password, and an account may belong to several communities.
So a manager or an admin only ever proposes: the change itself takes the account's password.
"""

from contextlib import nullcontext
from dataclasses import dataclass
from datetime import timedelta

from django.conf import settings
from django.db import IntegrityError, transaction
from django.urls import reverse
from django.utils import timezone
from django.utils.crypto import constant_time_compare, salted_hmac
from django.utils.translation import gettext as _

from allocation.community import audit, members
from allocation.community.access import communities_of, writing_to
from allocation.community.models import Community, Member, User
from allocation.errors import InputError
from allocation.toolkit.mail import Failure
from allocation.toolkit.validation import check_fields
from community_portal.accounts import letters, throttle
from community_portal.accounts.models import AddressChange, Letter

VALID_FOR = timedelta(days=7)


@dataclass(frozen=True)
class LinkDelivery:
    """How the link reaches the new address: by mail, or by hand on a site without mail."""

    email: str
    link_to_pass_on: str = ""
    # Why the mail is late. It is tried again.
    delay: str = ""


def pending(user: User) -> AddressChange | None:
    return AddressChange.objects.filter(user=user, expires_at__gt=timezone.now()).first()


def link_for(change: AddressChange) -> str:
    token = _token(change.user, change.email)
    return settings.SITE_URL + reverse("accounts:address-confirm", args=[token])


def is_link_for(user: User, email: str, token: str) -> bool:
    return constant_time_compare(token, _token(user, email))


def ask_for_address(*, user: User, email: str) -> LinkDelivery | None:
    """Start a change of one's own address. The caller checks the password.

    Returns None on a site without mail: nothing can verify an address there, so it applies at once.
    """
    change = _proposal(user, email, None)
    throttle.spend({throttle.ADDRESS_CHANGES: user.pk})
    if not settings.MAIL_IS_SET_UP:
        change_address(user=user, email=change.email, actor=user)
        return None
    with transaction.atomic():
        _replace_pending(change)
    return _deliver(change)


def propose_address(
    *, community: Community, actor: User | None, member: Member, email: str
) -> LinkDelivery:
    """Call this outside a transaction: it waits for the mail server."""
    with transaction.atomic():
        community.lock()
        member = members.current(community, member)
        if member.user is None:
            message = _("%(name)s has no account. Change the address on the member's own page.")
            raise InputError(message % {"name": member.name}, code="no_account", field="member")
        change = _proposal(member.user, email, community)
        _refuse_another_members(community, member.user, change.email)
        throttle.spend({throttle.ADDRESS_PROPOSALS: member.pk})
        _replace_pending(change)
        audit.record(community, actor, "member.address_proposed", member_id=member.pk)
    return _deliver(change)


def withdraw(*, user: User) -> None:
    AddressChange.objects.filter(user=user).delete()
    user.letters.filter(kind=Letter.Kind.NEW_ADDRESS).delete()


def change_address(*, user: User, email: str, actor: User | None) -> None:
    """Only the account's holder or the host may do this. Call this outside a transaction."""
    old_email, email = user.email, _proposal(user, email, None).email
    with transaction.atomic():
        for community in communities_of(user).order_by("pk"):
            community.lock()
            _refuse_another_members(community, user, email)
            community.members.filter(user=user).update(email=email)
            audit.record(community, actor, "account.address_changed", user_id=user.pk)
        try:
            if not User.objects.filter(pk=user.pk, email=old_email).update(email=email):
                message = _("The address was changed in the meantime. Reload this page.")
                raise InputError(message, code="changed_meanwhile")
        except IntegrityError as error:
            message = _("This address has an account already. Use another one.")
            raise InputError(message, code="address_taken", field="email") from error
        withdraw(user=user)
        # An admin would otherwise confirm another address than the one that was invited.
        user.claims.all().delete()
    user.email = email
    if settings.MAIL_IS_SET_UP:
        letters.send_soon(letters.new_letter(user, Letter.Kind.OLD_ADDRESS, old_email))


def _proposal(user: User, email: str, community: Community | None) -> AddressChange:
    email = email.strip().lower()
    if email == user.email:
        message = _("This is the present address. Enter the new one.")
        raise InputError(message, code="same_address", field="email")
    change = AddressChange(
        user=user, email=email, proposed_by=community, expires_at=timezone.now() + VALID_FOR
    )
    check_fields(change)
    return change


def _refuse_another_members(community: Community, user: User, email: str) -> None:
    others = community.members.exclude(user=user)
    if community.members.filter(user=user).exists() and others.filter(email=email).exists():
        message = _("Another member of %(community)s has this address. Use another one.")
        raise InputError(
            message % {"community": community.name}, code="address_of_member", field="email"
        )


def _replace_pending(change: AddressChange) -> None:
    User.objects.select_for_update().get(pk=change.user.pk)
    withdraw(user=change.user)
    change.save()


def _deliver(change: AddressChange) -> LinkDelivery:
    if not settings.MAIL_IS_SET_UP:
        return LinkDelivery(change.email, link_to_pass_on=link_for(change))
    community = change.proposed_by
    with writing_to(community, change.user) if community else nullcontext():
        letter = letters.new_letter(change.user, Letter.Kind.NEW_ADDRESS, change.email)
    letters.send_now(letter, link_for(change))
    if not letter.failure or letter.will_be_retried:
        return LinkDelivery(change.email, delay=letter.reason)
    if letter.failure != Failure.BROKE_OFF:
        change.delete()
    if letter.failure == Failure.ADDRESS_REFUSED:
        message = _("The mail server refused this address. Check how it is spelt.")
        raise InputError(message, code="address_refused", field="email")
    raise InputError(letter.reason, code="mail_failed")


def _token(user: User, email: str) -> str:
    signed = salted_hmac("community_portal.new_address", f"{user.pk} {email}", algorithm="sha256")
    return signed.hexdigest()[:40]
