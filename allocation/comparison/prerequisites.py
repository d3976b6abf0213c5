"""What a community must have entered before any cost can be worked out."""

from dataclasses import dataclass

from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from allocation.community.models import Community, Price
from allocation.engine import setup as engine
from allocation.engine.slots import during
from allocation.errors import InputError
from allocation.metering import store
from allocation.text import first_few


@dataclass(frozen=True)
class Missing:
    """Something that must be there first, and the manager's page on which to add it."""

    reason: str
    route: str
    action: str


def missing_inputs(community: Community) -> list[Missing]:
    """Empty once there is enough to work out costs."""
    missing = []
    span_s = store.covered_span_s(community)
    if not community.members.exists():
        missing.append(
            Missing(_("The community has no members yet."), "community:members", _("Add members"))
        )
    # Somebody who joins after the last reading needs no meter yet.
    elif names := [
        member.name
        for member in community.members.filter(meter_assignments=None)
        if span_s is None or during(span_s, community.zone, member.period)
    ]:
        missing.append(Missing(_without_meter(names), "metering:meters", _("Assign meters")))
    kinds = set(community.prices.values_list("kind", flat=True))
    for kind, reason in (
        (Price.Kind.BUY, _("The price for buying from the grid is not set.")),
        (Price.Kind.SELL, _("The price for selling to the grid is not set.")),
    ):
        if kind not in kinds:
            missing.append(Missing(reason, "community:prices", _("Set prices")))
    if span_s is None:
        missing.append(
            Missing(_("There are no meter readings yet."), "metering:uploads", _("Upload readings"))
        )
    return missing


def require_inputs(community: Community, refusal: str) -> engine.Span:
    """The span of the readings. Raises InputError, with `refusal` above all that is missing."""
    if missing := missing_inputs(community):
        raise InputError("\n".join([refusal, *(one.reason for one in missing)]))
    span_s = store.covered_span_s(community)
    assert span_s is not None
    return span_s


def _without_meter(names: list[str]) -> str:
    return ngettext(
        "%(count)d member has no meter: %(names)s",
        "%(count)d members have no meter: %(names)s",
        len(names),
    ) % {"count": len(names), "names": first_few(names)}
