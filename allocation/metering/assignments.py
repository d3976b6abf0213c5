"""Assigning meters to members, with dates, and handing them over."""

from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any

from django.db import transaction
from django.db.models import QuerySet
from django.utils.translation import gettext as _

from allocation.community import audit, members
from allocation.community.models import Community, Member, User
from allocation.errors import InputError
from allocation.metering.meters import add_meter, current_meter, tidy_code
from allocation.metering.models import Meter, MeterAssignment
from allocation.toolkit.formatting import short_date
from allocation.toolkit.validation import check_day_order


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
    """With a start this is a handover: whoever had the meter up to the same end stops then.

    If it is theirs on those days already, nothing changes.
    """
    community.lock()
    meter = current_meter(community, meter)
    assignment = MeterAssignment(meter=meter, member=members.current(community, member))
    assignment.start, assignment.end = start, end
    check_day_order(start, end)
    _check_membership(assignment)
    holder = meter.assignments.filter(end=end).first()
    if holder and _first_day(holder) <= _first_day(assignment):
        if holder.member_id == member.pk:
            return holder
        if _first_day(holder) < _first_day(assignment):
            _end_on(community, actor, holder, start)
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
    """A new first day moves the handover: whoever had the meter up to the old one follows."""
    community.lock()
    if (stored := _stored(community, assignment)) is None:
        message = _("This entry no longer exists. Look at the meter's page again.")
        raise InputError(message, code="no_longer_exists")
    assignment = stored
    if (assignment.member_id, assignment.start, assignment.end) == (member.pk, start, end):
        return assignment
    earlier, old_end = previous_holder(assignment), assignment.end
    is_new_handover = (assignment.member_id, assignment.start) != (member.pk, start)
    assignment.member = members.current(community, member)
    assignment.start, assignment.end = start, end
    check_day_order(start, end)
    if is_new_handover:
        _check_membership(assignment)
    if earlier and start and _first_day(earlier) < start != earlier.end:
        _end_on(community, actor, earlier, min(start, old_end or start))
    return _save(community, actor, assignment)


@transaction.atomic
def remove_assignment(
    *, community: Community, actor: User | None, assignment: MeterAssignment
) -> MeterAssignment | None:
    """Its days go back to whoever handed the meter over; returns that assignment, if any."""
    community.lock()
    stored = _stored(community, assignment)
    if stored is None:
        return None
    audit.record(community, actor, "meter.unassigned", **_audit_details(stored))
    stored.delete()
    if earlier := previous_holder(stored):
        _end_on(community, actor, earlier, stored.end)
    return earlier


def previous_holder(assignment: MeterAssignment) -> MeterAssignment | None:
    """The assignment that ends just as this one starts."""
    if assignment.start is None:
        return None
    return assignment.meter.assignments.filter(end=assignment.start).first()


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
    *,
    community: Community,
    actor: User | None,
    member: Member,
    code: str,
    start: date | None = None,
) -> MeterAssignment | None:
    """A member list names this member's meter. Members who name the same one have it in turn.

    It is theirs from `start` at the earliest. Returns the new assignment, if one was needed.
    """
    community.lock()
    meter = community.meters.filter(code=tidy_code(code)).first()
    meter = meter or add_meter(community=community, actor=actor, code=code)
    others = list(meter.assignments.select_related("member"))
    has_left = start and member.left and member.left <= start
    if has_left or any(other.member_id == member.pk for other in others):
        return None
    assignment = MeterAssignment(meter=meter, member=member)
    if others or start:
        assignment.start = max(filter(None, (member.joined, start)), default=None)
        assignment.end = member.left
    for other in others:
        if other.period.overlaps(assignment.period):
            other.start = other.start or other.member.joined
            other.end = other.end or other.member.left
            _save(community, actor, other)
    return _save(community, actor, assignment)


def _stored(community: Community, assignment: MeterAssignment) -> MeterAssignment | None:
    return MeterAssignment.objects.filter(meter__community=community, pk=assignment.pk).first()


def _first_day(assignment: MeterAssignment) -> date:
    return assignment.start or date.min


def _end_on(
    community: Community, actor: User | None, assignment: MeterAssignment, end: date | None
) -> None:
    """For days that come from, or go to, the next assignment, whose saving checks them."""
    assignment.end = end
    assignment.save()
    audit.record(community, actor, "meter.assigned", **_audit_details(assignment))


def _check_membership(assignment: MeterAssignment) -> None:
    """Without a first day it is theirs from whenever they join."""
    member, day = assignment.member, assignment.start or assignment.last_day
    if day and member.joined and day < member.joined:
        message = _(
            "%(name)s is not a member on %(day)s: their first day is %(limit)s. Choose a later "
            "day, or correct their dates under Members first."
        )
        limit = member.joined
    elif assignment.start and member.left and member.left <= assignment.start:
        message = _(
            "%(name)s is not a member on %(day)s: their last day is %(limit)s. Choose another "
            "member, or correct their dates under Members first."
        )
        day, limit = assignment.start, member.left - timedelta(days=1)
    else:
        return
    raise InputError(
        message % {"name": member.name, "day": short_date(day), "limit": short_date(limit)},
        code="not_a_member_then",
    )


def _save(community: Community, actor: User | None, assignment: MeterAssignment) -> MeterAssignment:
    meter = assignment.meter
    if meter.is_shared:
        message = _(
            "“%(code)s” is a shared plant or battery, which belongs to no single member. Enter who "
            "owns how much of it on the Shares page."
        )
        raise InputError(
            message % {"code": meter.code}, code="shared_meter_has_members", field="member"
        )
    check_day_order(assignment.start, assignment.end)
    for other in meter.assignments.exclude(pk=assignment.pk):
        if other.period.overlaps(assignment.period):
            message = _(
                "The meter “%(code)s” already belongs to %(name)s on some of those days. Change "
                "the dates so that it has one member at a time."
            )
            raise InputError(
                message % {"code": meter.code, "name": other.member.name},
                code="meter_already_assigned",
            )
    assignment.save()
    audit.record(community, actor, "meter.assigned", **_audit_details(assignment))
    return assignment


def _audit_details(assignment: MeterAssignment) -> dict[str, int | date | None]:
    return {
        "assignment": assignment.pk,
        "meter": assignment.meter_id,
        "member": assignment.member_id,
        "start": assignment.start,
        "end": assignment.end,
    }
