"""Adding, changing and removing meters and simulated batteries."""

import unicodedata
from collections.abc import Collection
from datetime import date
from decimal import Decimal
from typing import Any

from django.db import transaction
from django.utils.translation import gettext as _

from allocation.community import audit
from allocation.community.models import Community, User
from allocation.errors import InputError
from allocation.metering.models import LONGEST_CODE, Battery, Meter
from allocation.metering.readings import versions
from allocation.toolkit.validation import check_day, check_day_order, check_fields

BATTERY_DETAILS = (
    "capacity_kwh",
    "power_kw",
    "charge_percent",
    "discharge_percent",
    "start",
    "end",
)


@transaction.atomic
def add_meter(
    *,
    community: Community,
    actor: User | None,
    code: str,
    kind: str = Meter.Kind.HOME,
    kwp: Decimal | None = None,
    start: date | None = None,
    end: date | None = None,
    feed_in_end: date | None = None,
) -> Meter:
    community.lock()
    meter = Meter(community=community, code=tidy_code(code), kind=kind, kwp=kwp)
    meter.start, meter.end, meter.feed_in_end = start, end, feed_in_end
    _check(meter)
    meter.save()
    audit.record(community, actor, "meter.added", meter=meter.pk, **_meter_details(meter))
    return meter


@transaction.atomic
def change_meter(
    *,
    community: Community,
    actor: User | None,
    meter: Meter,
    code: str,
    kind: str,
    kwp: Decimal | None = None,
    start: date | None = None,
    end: date | None = None,
    feed_in_end: date | None = None,
) -> Meter:
    """A new kind turns round the readings whose direction was taken from the old one."""
    community.lock()
    meter = current_meter(community, meter)
    old_code, before, was_plant = meter.code, _meter_details(meter), meter.is_plant
    meter.code, meter.kind, meter.kwp = tidy_code(code), kind, kwp
    meter.start, meter.end, meter.feed_in_end = start, end, feed_in_end
    _check(meter)
    if (meter.code, _meter_details(meter)) != (old_code, before):
        turned = meter.is_plant != was_plant and _follow_new_kind(meter)
        meter.save()
        audit.record(
            community,
            actor,
            "meter.changed",
            meter=meter.pk,
            before=before,
            **_meter_details(meter),
            renamed=meter.code != old_code,
            readings_turned=turned,
        )
    return meter


@transaction.atomic
def remove_meter(
    *, community: Community, actor: User | None, meter: Meter, with_readings: bool = False
) -> None:
    """For an entry made by mistake. Its readings go with it, but only if that is asked for."""
    community.lock()
    stored = community.meters.filter(pk=meter.pk).first()
    if stored is None:
        return
    check_removable(stored)
    months = sorted(set(stored.blocks.filter(is_current=True).values_list("month", flat=True)))
    if months and not with_readings:
        message = _("The meter “%(code)s” has readings. Confirm that they are to be deleted too.")
        raise InputError(
            message % {"code": stored.code}, code="meter_has_readings", field="with_readings"
        )
    audit.record(
        community,
        actor,
        "meter.removed",
        meter=stored.pk,
        **_meter_details(stored),
        assignments=list(stored.assignments.values("member", "start", "end")),
        months_with_readings=len(months),
    )
    upload_ids = set(stored.contributions.values_list("upload", flat=True))
    stored.contributions.all().delete()
    stored.blocks.defer("data").delete()
    stored.delete()
    versions.close_emptied(community, upload_ids)


def check_removable(meter: Meter) -> None:
    if meter.is_invoiced:
        message = _(
            "Issued invoices rest on the readings of “%(code)s”, so it cannot be removed. If it is "
            "no longer in use, enter its last day in service or with its member. If its readings "
            "were wrong, correct them or undo their upload, and issue corrections."
        )
        raise InputError(message % {"code": meter.code}, code="meter_invoiced")


def mark_invoiced(community: Community, codes: Collection[str]) -> None:
    """Invoices name readings of these meters, so they can no longer be removed."""
    for pk, code in community.meters.filter(is_invoiced=False).values_list("pk", "code"):
        if code in codes:
            Meter.objects.filter(pk=pk).update(is_invoiced=True)


@transaction.atomic
def remove_alias(*, community: Community, actor: User | None, meter: Meter, code: str) -> None:
    """Readings that were stored under it stay with the meter."""
    community.lock()
    if current_meter(community, meter).aliases.filter(code=code.replace("\0", "")).delete()[0]:
        audit.record(community, actor, "meter.alias_removed", meter=meter.pk)


def current_meter(community: Community, meter: Meter) -> Meter:
    """The meter as stored now, for use under the community's lock."""
    stored = community.meters.filter(pk=meter.pk).first()
    if stored is None:
        raise InputError(
            _("This community has no meter “%(code)s”.") % {"code": meter.code},
            code="unknown_meter",
            field="meter",
        )
    return stored


def tidy_code(code: str) -> str:
    """As the readers spell it."""
    return unicodedata.normalize("NFC", code.strip())


def check_details(meter: Meter) -> None:
    breaks_line = any(unicodedata.category(letter) in ("Cc", "Cs") for letter in meter.code)
    if breaks_line or not 0 < len(meter.code) <= LONGEST_CODE:
        message = _("A meter's code must be one line of at most %(count)d characters.")
        raise InputError(message % {"count": LONGEST_CODE}, code="bad_meter_code", field="code")
    if meter.kind not in Meter.Kind.values:
        message = _("A meter is a member's, a shared plant's or a battery's. Choose one.")
        raise InputError(message, code="unknown_kind", field="kind")
    if meter.kwp is not None and not meter.is_plant:
        message = _("Only a shared plant has a size in kWp. Leave the size empty.")
        raise InputError(message, code="only_for_plant", field="kwp")
    if meter.kwp is not None and not 0.001 <= float(meter.kwp) < 1e7:
        message = _("A plant's size must be above 0 and below ten million kWp.")
        raise InputError(message, code="size_out_of_range", field="kwp")


def _meter_details(meter: Meter) -> dict[str, str | Decimal | date | None]:
    return {name: getattr(meter, name) for name in ("kind", "kwp", "start", "end", "feed_in_end")}


def _check_dates(meter: Meter) -> None:
    for day in (meter.start, meter.end, meter.feed_in_end):
        check_day(day)
    if meter.is_shared and meter.feed_in_end:
        message = _("Only a member's meter has a last day of feed-in. Leave it empty.")
        raise InputError(message, code="only_for_home", field="feed_in_end")
    if not meter.is_shared and (meter.start or meter.end):
        message = _("Only a plant or a battery has days in service. Leave them empty.")
        raise InputError(message, code="only_for_shared")
    check_day_order(meter.start, meter.end)


def _check(meter: Meter) -> None:
    check_details(meter)
    _check_dates(meter)
    if meter.is_shared and meter.pk and meter.assignments.exists():
        message = _(
            "A shared plant or battery belongs to no single member. Take “%(code)s” away from its "
            "members first, then change its kind."
        )
        raise InputError(
            message % {"code": meter.code}, code="shared_meter_has_members", field="kind"
        )
    if meter.community.meters.filter(code=meter.code).exclude(pk=meter.pk).exists():
        message = _("There is already a meter with the code “%(code)s”. Use another code.")
        raise InputError(message % {"code": meter.code}, code="meter_code_taken", field="code")


def _follow_new_kind(meter: Meter) -> bool:
    """Returns whether the readings had to be turned round."""
    measured = meter.contributions.exclude(upload__is_estimate=True)
    are_signed = set(measured.values_list("is_signed", flat=True).distinct())
    if True not in are_signed:
        return False
    if False in are_signed:
        message = _(
            "The kind of “%(code)s” cannot be changed: only some of its readings came from files "
            "with a column per meter, and those would then count in the wrong direction. If it "
            "has changed its use, add a meter with another code for the readings from now on."
        )
        raise InputError(message % {"code": meter.code}, code="mixed_layouts", field="kind")
    versions.swap_import_and_export(meter)
    return True


@transaction.atomic
def save_battery(
    *, community: Community, actor: User | None, battery: Battery | None = None, **details: Any
) -> Battery:
    """Add a battery with these `BATTERY_DETAILS`, or replace `battery`."""
    community.lock()
    if battery and not community.batteries.filter(pk=battery.pk).exists():
        message = _("This battery no longer exists. Look at the meters again.")
        raise InputError(message, code="no_longer_exists")
    saved = Battery(battery.pk if battery else None, community=community, **details)
    check_fields(saved)
    if saved.capacity_kwh <= 0 or (saved.power_kw is not None and saved.power_kw <= 0):
        message = _("A battery's capacity and power must be above 0.")
        raise InputError(message, code="size_not_positive")
    check_day_order(saved.start, saved.end)
    saved.save()
    before = _battery_details(battery) if battery else None
    audit.record(community, actor, "battery.set", before=before, **_battery_details(saved))
    return saved


@transaction.atomic
def remove_battery(*, community: Community, actor: User | None, battery: Battery) -> None:
    community.lock()
    if community.batteries.filter(pk=battery.pk).delete()[0]:
        audit.record(community, actor, "battery.removed", **_battery_details(battery))


def _battery_details(battery: Battery) -> dict[str, str | Decimal | date | None]:
    return {name: getattr(battery, name) for name in BATTERY_DETAILS}
