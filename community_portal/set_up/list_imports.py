"""Members and shares from a list: all of it or nothing, and only after a preview.

The preview is the import itself, rolled back, so the two cannot disagree.
"""

import hashlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from typing import Any

from django.db import transaction
from django.utils.formats import date_format
from django.utils.translation import gettext as _

from allocation.billing.models import Invoice
from allocation.community import members
from allocation.community.models import Community, Member, ShareHolding, User
from allocation.community.shares import UnitsChange, check_units, set_shares
from allocation.errors import InputError
from allocation.metering.assignments import take_named_meter
from allocation.periods import DateRange
from allocation.readers.tables.records import Column
from allocation.toolkit.validation import check_day, last_day
from community_portal.set_up.communities import zone_and_currency_are_fixed
from community_portal.set_up.list_files import (
    MEMBER_COLUMNS,
    SHARE_COLUMNS,
    ListFile,
    Listing,
    ListLine,
)


@dataclass(frozen=True)
class MemberDetails:
    email: str
    joined: date | None
    left: date | None

    @classmethod
    def of(cls, member: Member) -> "MemberDetails":
        return cls(member.email, member.joined, member.left)

    @property
    def period(self) -> DateRange:
        return DateRange(self.joined, self.left)

    @property
    def last_day(self) -> date | None:
        return last_day(self.left)


@dataclass(frozen=True)
class MemberChange:
    name: str
    # None for a new member.
    before: MemberDetails | None
    after: MemberDetails
    # A meter that becomes theirs.
    meter: str = ""
    meter_start: date | None = None


@dataclass
class ListChanges:
    start: date | None
    unread: tuple[str, ...]
    warnings: list[str]
    members: list[MemberChange] = field(default_factory=list)
    shares: list[UnitsChange] = field(default_factory=list)
    # In sentences: the list's dates that were not taken, because they would change the past.
    held_back: list[str] = field(default_factory=list)
    not_listed: list[str] = field(default_factory=list)

    @property
    def is_empty(self) -> bool:
        return not (self.members or self.shares)

    @property
    def added_count(self) -> int:
        return sum(change.before is None for change in self.members)

    @property
    def changed_count(self) -> int:
        return len(self.members) - self.added_count

    @property
    def token(self) -> str:
        """Names these changes. New members have no id yet, so it goes by names."""
        shares = [(one.member.name, one.period, one.before, one.after) for one in self.shares]
        return hashlib.sha256(repr((self.members, shares)).encode()).hexdigest()


Import = Callable[..., ListChanges]


def usual_start(community: Community) -> date | None:
    """Today once there is a past that a list could rewrite; until then, the beginning."""
    holdings = ShareHolding.objects.filter(member__community=community)
    has_past = (
        Invoice.objects.filter(community=community).exists()
        or holdings.exclude(start=None, end=None).exists()
        or (holdings.exists() and zone_and_currency_are_fixed(community))
    )
    return community.today() if has_past else None


@transaction.atomic
def import_if_previewed(
    use_case: Import, *, token: str, **arguments: Any
) -> tuple[ListChanges, bool]:
    """What the list changes, and whether that is saved now: only if `token` names those changes.

    With any token, a list that changes nothing counts as saved, so a second press does no harm.
    """
    changes = use_case(**arguments)
    is_saved = bool(token) and (token == changes.token or changes.is_empty)
    transaction.set_rollback(not is_saved)
    return changes, is_saved


@transaction.atomic
def import_members(
    *,
    community: Community,
    actor: User | None,
    file: ListFile,
    start: date | None,
    past_dates: bool = False,
) -> ListChanges:
    """A name that is known updates that member. An empty cell changes nothing.

    No day before `start` changes, unless `past_dates` lets memberships and meters reach back.
    """
    listing, known, changes = _begin(community, file, MEMBER_COLUMNS, start)
    earliest, units, entered = None if past_dates else start, {}, []
    for line in listing.lines:
        with listing.checking(line.record):
            member = known.get(line.name.casefold())
            before = MemberDetails.of(member) if member else None
            if not (details := _details(line, before, earliest, changes)):
                continue
            if member:
                member = members.change_member(
                    community=community, actor=actor, member=member, **vars(details)
                )
            else:
                member = members.add_member(
                    community=community, actor=actor, name=line.name, **vars(details)
                )
            if line.units is not None:
                check_units(member, line.units)
                units[member] = line.units
            entered.append((line, member, before))
    # Only now, as a newcomer may stand above the leaver whose meter they take.
    for line, member, before in entered:
        change = MemberChange(member.name, before, MemberDetails.of(member))
        if line.meter:
            with listing.checking(line.record):
                if held := take_named_meter(
                    community=community, actor=actor, member=member, code=line.meter, start=earliest
                ):
                    change = replace(change, meter=line.meter, meter_start=held.start)
        if change.meter or change.after != before:
            changes.members.append(change)
    listing.refuse_if_faulty()
    changes.shares = set_shares(community=community, actor=actor, units=units, start=start)
    listed = {member for _line, member, _before in entered}
    changes.warnings += [
        members.shared_address_warning(member, holder)
        for member, holder in members.address_holders(community).items()
        if member in listed or holder in listed
    ]
    return changes


@transaction.atomic
def import_shares(
    *, community: Community, actor: User | None, file: ListFile, start: date | None
) -> ListChanges:
    """Members who are not listed keep what they hold."""
    listing, known, changes = _begin(community, file, SHARE_COLUMNS, start)
    units = {}
    for line in listing.lines:
        with listing.checking(line.record):
            if not (member := known.get(line.name.casefold())):
                message = _("No member is called %(name)s. Check the spelling, or add them first.")
                raise InputError(message % {"name": line.name}, code="unknown_member")
            if line.units is not None:
                check_units(member, line.units)
                units[member] = line.units
    listing.refuse_if_faulty()
    changes.shares = set_shares(community=community, actor=actor, units=units, start=start)
    return changes


def _begin(
    community: Community, file: ListFile, columns: Sequence[Column], start: date | None
) -> tuple[Listing, dict[str, Member], ListChanges]:
    check_day(start, "start")
    listing = Listing(file, columns)
    community.lock()
    changes = ListChanges(start, listing.unread, listing.warnings)
    listed = {line.name.casefold() for line in listing.lines}
    present = members.not_left(community).values_list("name", flat=True)
    changes.not_listed = [name for name in present if name.casefold() not in listed]
    return listing, {member.name.casefold(): member for member in community.members.all()}, changes


def _details(
    line: ListLine, before: MemberDetails | None, earliest: date | None, changes: ListChanges
) -> MemberDetails | None:
    """What the line makes of a member, with no day before `earliest` changed. None adds nobody."""
    old = before or MemberDetails("", changes.start, None)
    wanted = MemberDetails(
        line.email or old.email, line.joined or old.joined, line.left or old.left
    )
    is_gone = bool(line.left and changes.start and line.left <= changes.start)
    if earliest is None:
        return replace(wanted, joined=line.joined) if is_gone and not before else wanted
    if is_gone and not before:
        message = _("%(name)s is not added, having left before %(start)s.")
        changes.held_back.append(message % {"name": line.name, "start": date_format(earliest)})
        return None
    joined = old.joined if (old.joined or date.min) < earliest else _from(wanted.joined, earliest)
    left = old.left if (old.left or date.max) < earliest else _from(wanted.left, earliest)
    if line.joined and joined != line.joined:
        message = _("%(name)s: the list gives %(day)s as their first day.")
        changes.held_back.append(message % {"name": line.name, "day": date_format(line.joined)})
    if left != wanted.left and (day := wanted.last_day):
        message = _("%(name)s: the list gives %(day)s as their last day.")
        changes.held_back.append(message % {"name": line.name, "day": date_format(day)})
    return MemberDetails(wanted.email, joined, left)


def _from(day: date | None, earliest: date) -> date | None:
    return day and max(day, earliest)
