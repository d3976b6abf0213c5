"""Adding, changing and removing members."""

from datetime import date
from typing import Any

from django.db import models, transaction
from django.db.models import Count, QuerySet
from django.utils.translation import gettext as _

from allocation.community import audit
from allocation.community.models import Community, Member, Role, User
from allocation.errors import InputError
from allocation.toolkit.validation import check_fields, one_line


@transaction.atomic
def add_member(*, community: Community, actor: User | None, **details: Any) -> Member:
    """Takes `Member.DETAILS`. `left` is the first day on which they are no longer a member."""
    community.lock()
    member = Member(community=community, **details)
    _check(member)
    member.save()
    audit.record(community, actor, "member.added", **_figures(member))
    return member


@transaction.atomic
def change_member(
    *, community: Community, actor: User | None, member: Member, **details: Any
) -> Member:
    """Takes any of `Member.DETAILS`, and leaves the others as they are."""
    community.lock()
    member = current(community, member)
    before = member.details()
    if unknown := sorted(details.keys() - before.keys()):
        raise TypeError(f"not details of a member: {unknown}")
    for name, value in details.items():
        setattr(member, name, value)
    _check(member)
    changed = [name for name, value in member.details().items() if value != before[name]]
    if "email" in changed:
        if member.user_id:
            message = _(
                "%(name)s signs in with their own address. Use “Change their email address” on "
                "their page. If the wrong person has the account, an admin can unlink it."
            )
            raise InputError(
                message % {"name": member.name}, code="address_of_an_account", field="email"
            )
        if actor and member.email == actor.email and not actor.holds(Role.ADMIN, community):
            message = _(
                "You cannot give %(name)s your own address, as their bills would then go to you. "
                "If this is your household, save it without an address and press “This is me”."
            )
            raise InputError(message % {"name": member.name}, code="own_address", field="email")
        # A link that went to the old address must stop working.
        member.invitations.all().delete()
        member.claims.all().delete()
    if changed:
        member.save()
        audit.record(community, actor, "member.changed", changed=changed, **_figures(member))
    return member


@transaction.atomic
def remove_member(*, community: Community, actor: User | None, member: Member) -> None:
    """For an entry made by mistake. Its shares and its invitation go with it."""
    community.lock()
    member = current(community, member)
    if _has_dependants(member):
        message = _(
            "%(name)s cannot be removed while a meter, a vote or a bill refers to them. If they "
            "have moved out, enter their last day as a member instead."
        )
        raise InputError(message % {"name": member.name}, code="member_in_use")
    holdings = [
        {"units": one.units, "asset": one.asset.kind, "start": one.start, "end": one.end}
        for one in member.holdings.select_related("asset")
    ]
    audit.record(community, actor, "member.removed", holdings=holdings, **_figures(member))
    member.delete()


def _has_dependants(member: Member) -> bool:
    """Whether another app holds rows that could not outlive the member."""
    return any(
        relation.field.model._default_manager.filter(**{relation.field.name: member}).exists()
        for relation in Member._meta.get_fields(include_hidden=True)
        if isinstance(relation, models.ManyToOneRel)
        and relation.field.model._meta.app_label != Member._meta.app_label
        and relation.on_delete is not models.SET_NULL
        # Such a row is part of the member, as their address is.
        and not relation.one_to_one
    )


def current(community: Community, member: Member) -> Member:
    """The member as stored now, for use under the community's lock."""
    stored = community.members.filter(pk=member.pk).first()
    if stored is None:
        raise InputError(
            _("%(name)s is not a member of this community.") % {"name": member.name},
            code="not_a_member",
        )
    return stored


def not_left(community: Community) -> QuerySet[Member]:
    return community.members.exclude(left__lte=community.today())


def address_holders(community: Community) -> dict[Member, Member]:
    """Where members share an address, only one can sign in with it: that one, for each other."""
    by_address = community.members.exclude(email="").values("email").annotate(count=Count("pk"))
    sharing = community.members.filter(email__in=by_address.filter(count__gt=1).values("email"))
    asked = Count("invitations") + Count("claims")
    today = community.today()
    in_line = sorted(
        sharing.annotate(asked=asked),
        key=lambda one: (not one.user_id, (one.left or date.max) <= today, not one.asked, one.pk),
    )
    first = {member.email: member for member in reversed(in_line)}
    return {member: first[member.email] for member in in_line if member != first[member.email]}


def shared_address_warning(member: Member, holder: Member) -> str:
    message = _(
        "%(name)s has the same email address as %(holder)s. Both get their bills there, but an "
        "account is for one member. To invite %(name)s, give them an address of their own."
    )
    return message % {"name": member.name, "holder": holder.name}


def _check(member: Member) -> None:
    member.name = one_line(member.name)
    member.email = member.email.strip().lower()
    check_fields(member)
    if member.joined and member.left and member.left <= member.joined:
        raise InputError(
            _("Leaving must come after joining. Check both dates."),
            code="end_before_start",
            field="left",
        )
    if member.subscribed_kw is not None and member.subscribed_kw < 0:
        raise InputError(
            _("The subscribed capacity cannot be negative."), code="negative", field="subscribed_kw"
        )
    if member.community.members.exclude(pk=member.pk).filter(name__iexact=member.name).exists():
        message = _(
            "There is already a member called %(name)s. Add something that tells them apart, "
            "such as the house number."
        )
        raise InputError(message % {"name": member.name}, code="name_taken", field="name")


def _figures(member: Member) -> dict[str, object]:
    """The log cannot be changed, so it holds neither a name nor an address."""
    return {"member_id": member.pk, **member.details(but=("name", "email"))}
