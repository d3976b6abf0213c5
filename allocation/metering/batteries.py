"""Simulated batteries, for trying one out. A metered battery is a meter."""

from typing import Any

from django.db import transaction
from django.utils.translation import gettext as _

from allocation.community import audit
from allocation.community.models import Community, User
from allocation.community.validation import check_day_order, check_fields
from allocation.errors import InputError
from allocation.metering.models import Battery

DETAILS = ("capacity_kwh", "power_kw", "charge_percent", "discharge_percent", "start", "end")


@transaction.atomic
def save_battery(
    *, community: Community, actor: User | None, battery: Battery | None = None, **details: Any
) -> Battery:
    """Add a battery with these `DETAILS`, or replace `battery`."""
    community.lock()
    if battery and not community.batteries.filter(pk=battery.pk).exists():
        raise InputError(_("This battery no longer exists. Look at the meters again."))
    saved = Battery(battery.pk if battery else None, community=community, **details)
    check_fields(saved)
    if saved.capacity_kwh <= 0 or (saved.power_kw is not None and saved.power_kw <= 0):
        raise InputError(_("A battery's capacity and power must be above 0."))
    check_day_order(saved.start, saved.end)
    saved.save()
    before = _figures(battery) if battery else None
    audit.record(community, actor, "battery.set", before=before, **_figures(saved))
    return saved


@transaction.atomic
def remove_battery(*, community: Community, actor: User | None, battery: Battery) -> None:
    community.lock()
    if community.batteries.filter(pk=battery.pk).delete()[0]:
        audit.record(community, actor, "battery.removed", **_figures(battery))


def _figures(battery: Battery) -> dict[str, Any]:
    return {name: getattr(battery, name) for name in DETAILS}
