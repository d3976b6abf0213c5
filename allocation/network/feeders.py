"""The community's own lines: reading, storing and removing the feeder, and placing meters on it.

Audit entries name no bus, as a bus may be called after whoever lives there.
"""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field
from decimal import Decimal
from typing import TypedDict, Unpack

from django.db import transaction
from django.db.models import QuerySet
from django.forms.models import model_to_dict
from django.utils.translation import gettext as _

from allocation.community import audit
from allocation.community.models import Community, User
from allocation.engine.core import feeder as engine
from allocation.engine.core.feeder import Branch, check_branches
from allocation.errors import InputError
from allocation.metering.models import Meter
from allocation.network.models import Feeder, FeederBranch, Placement
from allocation.network.settings import require_network_cost
from allocation.readers import ReadOptions
from allocation.readers.feeder import BRANCH_COLUMNS, read_bus_list, read_feeder, unknown_bus
from allocation.readers.names import Names
from allocation.readers.problems import quoted
from allocation.toolkit.validation import check_fields


class FeederSettings(TypedDict, total=False):
    voltage_kv: Decimal
    bills_losses: bool


SETTINGS = tuple(FeederSettings.__annotations__)


@dataclass(frozen=True)
class TableImport:
    count: int  # of branches stored, or of meters whose bus changed
    warnings: list[str]
    lost_bus: list[str] = field(default_factory=list)  # meters' codes


def stored_feeder(community: Community) -> Feeder | None:
    return Feeder.objects.filter(community=community).first()


def feeder_of(community: Community) -> engine.Feeder | None:
    """As the engine takes it, with meters by their code. One query without a feeder, else three."""
    if (feeder := stored_feeder(community)) is None:
        return None
    return engine.Feeder(
        branches=branches_of(feeder),
        voltage_kv=float(feeder.voltage_kv),
        buses=dict(feeder.placements.values_list("meter__code", "bus")),
        bills_losses=feeder.bills_losses,
    )


def branches_of(feeder: Feeder) -> tuple[engine.Branch, ...]:
    return tuple(engine.Branch(*row) for row in feeder.branches.values_list(*BRANCH_COLUMNS))


def buses_of(feeder: Feeder) -> tuple[str, ...]:
    """The grid connection first, and each bus after the one that feeds it."""
    return engine.check_branches(branches_of(feeder))


def meters_without_bus(community: Community) -> QuerySet[Meter]:
    return community.meters.filter(placement=None)


@transaction.atomic
def set_feeder(
    *,
    community: Community,
    actor: User | None,
    branches: Sequence[Branch],
    **settings: Unpack[FeederSettings],
) -> list[str]:
    """Store or replace the branches, and any of `SETTINGS`. Raises InputError.

    Meters stay on buses that are still there. Returns the codes of the others.
    """
    community.lock()
    require_network_cost(community)
    buses = Names(check_branches(branches))
    feeder = stored_feeder(community) or Feeder(community_id=community.pk)
    _save(feeder, settings)
    replaced = feeder.branches.all().delete()[0]
    FeederBranch.objects.bulk_create(FeederBranch(feeder=feeder, **asdict(one)) for one in branches)
    placed = list(feeder.placements.order_by("meter__code").values("meter", "meter__code", "bus"))
    feeder.placements.all().delete()
    Placement.objects.bulk_create(
        Placement(feeder=feeder, meter_id=one["meter"], bus=bus)
        for one in placed
        if (bus := buses.find(one["bus"]))
    )
    lost = [one for one in placed if not buses.find(one["bus"])]
    audit.record(
        community,
        actor,
        "feeder.set",
        branches=len(branches),
        branches_before=replaced,
        meters_off_their_bus=[one["meter"] for one in lost],
        **model_to_dict(feeder, SETTINGS),
    )
    return [one["meter__code"] for one in lost]


def import_feeder(
    *,
    community: Community,
    actor: User | None,
    file_name: str,
    content: bytes,
    options: ReadOptions | None = None,
    **settings: Unpack[FeederSettings],
) -> TableImport:
    table = read_feeder(file_name, content, options)
    lost = set_feeder(community=community, actor=actor, branches=table.branches, **settings)
    return TableImport(len(table.branches), table.warnings, lost)


@transaction.atomic
def change_feeder(
    *, community: Community, actor: User | None, **settings: Unpack[FeederSettings]
) -> None:
    """Takes any of `SETTINGS`, and leaves the others as they are."""
    feeder = _locked_feeder(community)
    before = model_to_dict(feeder, SETTINGS)
    _save(feeder, settings)
    if (after := model_to_dict(feeder, SETTINGS)) != before:
        audit.record(community, actor, "feeder.changed", before=before, **after)


@transaction.atomic
def remove_feeder(*, community: Community, actor: User | None) -> None:
    feeder = _locked_feeder(community)
    audit.record(community, actor, "feeder.removed", branches=feeder.branches.count())
    feeder.delete()


@transaction.atomic
def place_meters(
    *, community: Community, actor: User | None, buses: Mapping[str, str | None]
) -> int:
    """`buses` is by meter code; no bus takes the meter off. Returns how many meters moved."""
    feeder = _locked_feeder(community)
    known = Names(buses_of(feeder))
    meter_ids = dict(community.meters.values_list("code", "pk"))
    before = dict(feeder.placements.values_list("meter", "bus"))
    moved: dict[int, str | None] = {}
    for code, text in buses.items():
        if code not in meter_ids:
            message = _("There is no meter %(meter)s.") % {"meter": quoted(code)}
            raise InputError(
                f"{message} {Names(meter_ids).suggestion(code)}",
                code="unknown_meter",
                field="buses",
            )
        bus = known.find(text) if text else None
        if text and not bus:
            raise InputError(unknown_bus(code, text, known), code="unknown_bus", field="buses")
        if bus != before.get(meter_ids[code]):
            moved[meter_ids[code]] = bus
    if moved:
        feeder.placements.filter(meter__in=moved).delete()
        Placement.objects.bulk_create(
            Placement(feeder=feeder, meter_id=pk, bus=bus) for pk, bus in moved.items() if bus
        )
        audit.record(community, actor, "feeder.meters_placed", meters=sorted(moved))
    return len(moved)


@transaction.atomic
def import_bus_list(
    *,
    community: Community,
    actor: User | None,
    file_name: str,
    content: bytes,
    options: ReadOptions | None = None,
) -> TableImport:
    """Meters that the list gives no bus stay where they are."""
    buses = Names(buses_of(_locked_feeder(community)))
    aliases = dict(community.meter_aliases.values_list("code", "meter__code"))
    meters = Names(community.meters.values_list("code", flat=True), aliases)
    listed = read_bus_list(file_name, content, meters, buses, options)
    count = place_meters(community=community, actor=actor, buses=listed.buses)
    return TableImport(count, listed.warnings)


def _locked_feeder(community: Community) -> Feeder:
    community.lock()
    if (feeder := stored_feeder(community)) is None:
        message = _("The community has no feeder. Upload its table first.")
        raise InputError(message, code="no_feeder")
    return feeder


def _save(feeder: Feeder, settings: FeederSettings) -> None:
    for name, value in settings.items():
        setattr(feeder, name, value)
    check_fields(feeder)
    feeder.save()
