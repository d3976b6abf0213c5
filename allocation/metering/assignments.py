"""Whose meter is whose, and when."""

from dataclasses import dataclass
from datetime import date
from typing import Any

from django.db import transaction
from django.db.models import QuerySet
from django.utils.translation import gettext as _

from allocation.community import audit
from allocation.community.models import Community, Member, User
from allocation.community.validation import check_day_order
from allocation.errors import InputError
from allocation.metering.meters import add_meter, current_meter, tidy_code
from allocation.metering.models import Meter, MeterAssignment


@dataclass(frozen=True)
class MetersGiven:
    count: int
    # Their name is already the code of a plant or of somebody else's meter.
    skipped: list[Member]


@transaction.atomic
def add_assigned_meter(
    *, community: Community, actor: User | None, member: Member | None = None, **details: Any
) -> Meter:
    """`add_meter`, and with a member an assignment without dates."""
    meter = add_meter(community=community, actor=actor, **details)
    if member:
        assign_meter(community=community, actor=actor, meter=meter, member=member)
    return meter


@transaction.atomic
def assign_meter(
    *,
    community: Community,
    actor: User | None,
    meter: Meter,
    member: Member,
    start: date | None = None,
    end: date | None = None,
) -> MeterAssignment:
    """With a start and no end this is a handover: whoever had it until further notice stops."""
    community.lock()
    meter = current_meter(community, meter)
    if start and not end:
        for earlier in meter.assignments.filter(end=None).exclude(start__gte=start):
            earlier.end = start
            _save(community, actor, earlier)
    assignment = MeterAssignment(meter=meter, member=member, start=start, end=end)
    return _save(community, actor, assignment)


@transaction.atomic
def change_assignment(
    *,
    community: Community,
    actor: User | None,
    assignment: MeterAssignment,
    member: Member,
    start: date | None = None,
    end: date | None = None,
) -> MeterAssignment:
    community.lock()
    assignment = _current(community, assignment)
    assignment.member, assignment.start, assignment.end = member, start, end
    return _save(community, actor, assignment)


@transaction.atomic
def remove_assignment(
    *, community: Community, actor: User | None, assignment: MeterAssignment
) -> None:
    community.lock()
    assignment = _current(community, assignment)
    audit.record(community, actor, "meter.unassigned", **_figures(assignment))
    assignment.delete()


def members_without_meter(community: Community) -> QuerySet[Member]:
    return community.members.filter(meter_assignments=None)


@transaction.atomic
def give_members_meters(*, community: Community, actor: User | None) -> MetersGiven:
    """Each member without a meter gets the one whose code is their name; it is added if need be."""
    community.lock()
    codes = set(community.meters.values_list("code", flat=True))
    free = {m.code: m for m in community.meters.filter(kind=Meter.Kind.HOME, assignments=None)}
    pairs, skipped = [], []
    for member in members_without_meter(community):
        code = tidy_code(member.name)
        if code in free:
            pairs.append((free.pop(code), member))
        elif code in codes:
            skipped.append(member)
        else:
            codes.add(code)
            pairs.append((Meter(community=community, code=code), member))
    Meter.objects.bulk_create([meter for meter, _member in pairs if meter.pk is None])
    MeterAssignment.objects.bulk_create(MeterAssignment(meter=m, member=who) for m, who in pairs)
    if pairs:
        ids = [{"meter": meter.pk, "member": member.pk} for meter, member in pairs]
        audit.record(community, actor, "meter.given_by_name", assignments=ids)
    return MetersGiven(len(pairs), skipped)


@transaction.atomic
def take_named_meter(
    *, community: Community, actor: User | None, member: Member, code: str, **signal: Any
) -> None:
    """A member list names this member's meter. Members who name the same one have it in turn."""
    community.lock()
    meter = community.meters.filter(code=tidy_code(code)).first()
    meter = meter or add_meter(community=community, actor=actor, code=code)
    others = list(meter.assignments.select_related("member"))
    if any(other.member_id == member.pk for other in others):
        return
    assignment = MeterAssignment(meter=meter, member=member)
    if others:
        assignment.start, assignment.end = member.joined, member.left
    for other in others:
        if other.period.overlaps(member.period):
            other.start = other.start or other.member.joined
            other.end = other.end or other.member.left
            _save(community, actor, other)
    _save(community, actor, assignment)


def _current(community: Community, assignment: MeterAssignment) -> MeterAssignment:
    stored = MeterAssignment.objects.filter(meter__community=community, pk=assignment.pk).first()
    if stored is None:
        raise InputError(_("This entry no longer exists. Look at the meter's page again."))
    return stored


def _save(community: Community, actor: User | None, assignment: MeterAssignment) -> MeterAssignment:
    meter, member = assignment.meter, assignment.member
    if not community.members.filter(pk=member.pk).exists():
        raise InputError(_("%(name)s is not a member of this community.") % {"name": member.name})
    if meter.is_shared:
        message = _(
            "“%(code)s” is a shared plant or battery, which belongs to no single member. Enter who "
            "owns how much of it on the Shares page."
        )
        raise InputError(message % {"code": meter.code})
    check_day_order(assignment.start, assignment.end)
    for other in meter.assignments.exclude(pk=assignment.pk):
        if other.period.overlaps(assignment.period):
            message = _(
                "The meter “%(code)s” already belongs to %(name)s on some of those days. Change "
                "the dates so that it has one member at a time."
            )
            raise InputError(message % {"code": meter.code, "name": other.member.name})
    assignment.save()
    audit.record(community, actor, "meter.assigned", **_figures(assignment))
    return assignment


def _figures(assignment: MeterAssignment) -> dict[str, Any]:
    return {
        "assignment": assignment.pk,
        "meter": assignment.meter_id,
        "member": assignment.member_id,
        "start": assignment.start,
        "end": assignment.end,
    }
