from django.db.models import QuerySet

from allocation.community.models import Community
from allocation.engine.feeder import model as engine
from allocation.metering.models import Feeder, Meter
from allocation.readers.feeder import BRANCH_COLUMNS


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
