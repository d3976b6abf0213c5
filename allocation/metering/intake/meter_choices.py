"""Where the readings of each code go, and what becomes of codes the community does not know."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import asdict, dataclass
from decimal import Decimal

from django.db import models
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from allocation.community import audit
from allocation.community.models import Member, User
from allocation.errors import InputError
from allocation.metering.meters import check_details
from allocation.metering.models import Meter, MeterAlias, MeterAssignment, Upload
from allocation.toolkit.validation import check_fields, one_line


class Action(models.TextChoices):
    MEMBER = "member", gettext_lazy("A member's meter")
    NEW_MEMBER = "new_member", gettext_lazy("A new member, named after the meter")
    PLANT = "plant", gettext_lazy("A shared plant's meter")
    METER = "meter", gettext_lazy("Another code for a meter you have")
    SKIP = "skip", gettext_lazy("Skip its readings")


@dataclass(frozen=True)
class MeterChoice:
    """`meter` and `member` are ids, for the actions of those names; `kwp` is for a plant."""

    action: str
    meter: int | None = None
    member: int | None = None
    kwp: str | None = None


@dataclass(frozen=True)
class Target:
    """A meter that exists, or one that storing will add."""

    code: str
    meter_id: int | None = None
    is_plant: bool = False
    kwp: Decimal | None = None


@dataclass(frozen=True)
class Routing:
    """The community's meters and the upload's choices, at one moment."""

    # By code and by alias.
    known: Mapping[str, Target]
    # Only those that still apply.
    choices: Mapping[str, MeterChoice]
    chosen: Mapping[str, Target | None]

    def target(self, code: str) -> Target | None:
        """None for a code that is skipped."""
        return self.chosen.get(code, self.known.get(code) or Target(code))

    def skipped_among(self, codes: Iterable[str]) -> list[str]:
        return [code for code in codes if self.target(code) is None]

    def is_unknown(self, code: str) -> bool:
        return code in self.choices or code not in self.known

    def is_undecided(self, code: str) -> bool:
        return code not in self.choices and code not in self.known

    @property
    def plant_codes(self) -> set[str]:
        targets = {**self.known, **self.chosen}
        return {code for code, target in targets.items() if target and target.is_plant}


def routing_of(upload: Upload) -> Routing:
    community = upload.community
    meters = {m.pk: Target(m.code, m.pk, m.is_plant, m.kwp) for m in community.meters.all()}
    aliases = community.meter_aliases.values_list("code", "meter")
    known = {code: meters[pk] for code, pk in aliases if pk in meters}
    known |= {target.code: target for target in meters.values()}
    member_ids = set(community.members.values_list("pk", flat=True))
    choices: dict[str, MeterChoice] = {}
    chosen: dict[str, Target | None] = {}
    for code, fields in upload.choices.items():
        choice = MeterChoice(**fields)
        if choice.action == Action.SKIP:
            chosen[code] = None
        elif code in known or _lacks_its_target(choice, meters, member_ids):
            continue
        elif choice.action == Action.METER:
            chosen[code] = meters[fields["meter"]]
        else:
            meter = _new_meter(code, choice)
            chosen[code] = Target(code, None, meter.is_plant, meter.kwp)
        choices[code] = choice
    return Routing(known, choices, chosen)


def record_choices(
    upload: Upload, choices: Mapping[str, MeterChoice | None], remaining: str | None
) -> None:
    """Note the choices on the upload, unsaved. None takes a choice back."""
    unknown = {row["code"]: row["action"] for row in upload.preview.get("unknown_meters", ())}
    if remaining:
        if remaining not in (Action.NEW_MEMBER, Action.SKIP):
            message = _("All remaining meters can only become new members, or be skipped.")
            raise InputError(message, code="bad_action", field="remaining_meters")
        undecided = [code for code, action in unknown.items() if not (action or choices.get(code))]
        choices = {**choices, **dict.fromkeys(undecided, MeterChoice(remaining))}
    meter_ids = set(upload.community.meters.values_list("pk", flat=True))
    member_ids = set(upload.community.members.values_list("pk", flat=True))
    for code, choice in choices.items():
        if code not in unknown:
            message = _("“%(code)s” is not among the unknown meters. Look at the preview again.")
            raise InputError(message % {"code": code}, code="not_an_unknown_meter", field="meters")
        if choice is None:
            upload.choices.pop(code, None)
            continue
        if choice.action not in Action.values or _lacks_its_target(choice, meter_ids, member_ids):
            message = _("Say what “%(code)s” is, with a meter or member of this community.")
            raise InputError(message % {"code": code}, code="choice_incomplete", field="meters")
        try:
            if choice.action != Action.SKIP:
                check_details(_new_meter(code, choice))
            if choice.action == Action.NEW_MEMBER:
                check_fields(Member(name=one_line(code)))
        except InputError as error:
            raise InputError(f"{code}: {error}", code=error.code, field="meters") from error
        upload.choices[code] = asdict(choice)


def apply_choices(upload: Upload, actor: User | None, choices: Mapping[str, MeterChoice]) -> None:
    """Under the community's lock: add the members, meters and aliases, in a few queries."""
    community = upload.community
    by_name = {member.name.casefold(): member for member in community.members.all()}
    meters, assignments, aliases = [], [], []
    for code, choice in choices.items():
        if choice.action == Action.METER and choice.meter:
            aliases.append(MeterAlias(community=community, meter_id=choice.meter, code=code))
        elif choice.action != Action.SKIP:
            meter = _new_meter(code, choice)
            meter.community = community
            meter.link_asset()
            meters.append(meter)
            if choice.action == Action.MEMBER and choice.member:
                assignments.append(MeterAssignment(meter=meter, member_id=choice.member))
            elif choice.action == Action.NEW_MEMBER:
                new = Member(community=community, name=one_line(code))
                member = by_name.setdefault(new.name.casefold(), new)
                assignments.append(MeterAssignment(meter=meter, member=member))
    members = Member.objects.bulk_create(one for one in by_name.values() if one.pk is None)
    Meter.objects.bulk_create(meters)
    MeterAssignment.objects.bulk_create(assignments)
    MeterAlias.objects.bulk_create(aliases)
    if meters or aliases:
        audit.record(
            community,
            actor,
            "meter.added_from_upload",
            upload=upload.pk,
            members=[member.pk for member in members],
            meters=[{"meter": one.pk, "kind": one.kind, "kwp": one.kwp} for one in meters],
            assignments=[{"meter": one.meter_id, "member": one.member_id} for one in assignments],
            aliases_of=[alias.meter_id for alias in aliases],
        )


def _lacks_its_target(
    choice: MeterChoice, meter_ids: Collection[int], member_ids: Collection[int]
) -> bool:
    if choice.action == Action.METER:
        return choice.meter not in meter_ids
    return choice.action == Action.MEMBER and choice.member not in member_ids


def _new_meter(code: str, choice: MeterChoice) -> Meter:
    kind = Meter.Kind.PLANT if choice.action == Action.PLANT else Meter.Kind.HOME
    return Meter(code=code, kind=kind, kwp=Decimal(choice.kwp) if choice.kwp else None)
