"""Taking a person out of the feeder: a bus may be called after them, or after their meter."""

from typing import Any

from django.db.models import QuerySet

from allocation.community.models import Community
from allocation.comparison.models import ComparedMonth, MemberResult
from allocation.engine.questions import ENERGY
from allocation.metering.feeder.queries import buses_of, stored_feeder
from community_portal.privacy.mentions import Replacer

_BUS_KEYS = ("bus", "from_bus", "to_bus", "buses")
# Their reasons may list the meters that had no bus.
_REASON_KEYS = ("feeder_left_out", "methods_left_out", "indicators_left_out")


def rename_buses(community: Community, replace: Replacer, label: str) -> None:
    """Such buses become `label` and a number, also in earlier results. Numbered buses stay."""
    renamed: dict[str, str] = {}

    def rename(bus: str) -> str:
        if not any(map(str.isalpha, bus)) or replace(bus) == bus:
            return bus
        return renamed.setdefault(bus, f"{label}-{len(renamed) + 1}")

    def within(value: Any, key: str = "") -> Any:
        if key in _REASON_KEYS:
            return replace(value)
        if isinstance(value, dict):
            return {name: within(one, name) for name, one in value.items()}
        if isinstance(value, list):
            return [within(one, key) for one in value]
        return rename(value) if key in _BUS_KEYS and isinstance(value, str) else value

    if feeder := stored_feeder(community):
        for old in buses_of(feeder):
            if (new := rename(old)) != old:
                feeder.branches.filter(from_bus=old).update(from_bus=new)
                feeder.branches.filter(to_bus=old).update(to_bus=new)
                feeder.placements.filter(bus=old).update(bus=new)
    compared = community.comparisons.exclude(facts={})
    places: list[tuple[QuerySet[Any], str]] = [
        (compared, "facts"),
        (compared, "indicators_left_out"),
        (MemberResult.objects.filter(comparison__in=compared), "facts"),
        (ComparedMonth.objects.filter(comparison__in=compared), "result"),
        (community.month_parts.exclude(question=ENERGY.id), "draft"),
    ]
    for rows, field in places:
        for pk, old in rows.values_list("pk", field):
            if (new := within(old, field)) != old:
                rows.model.objects.filter(pk=pk).update(**{field: new})
