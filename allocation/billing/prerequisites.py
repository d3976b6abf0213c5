"""What stops a month from being worked out, as far as it shows without opening the readings."""

from collections.abc import Collection, Iterator, Sequence
from functools import cached_property

from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from allocation.billing.bills import Obstacle
from allocation.billing.cures import Cure
from allocation.billing.in_force import BY_SUBSCRIPTION, days_of
from allocation.billing.models import Adoption
from allocation.community.models import Community, Member
from allocation.engine.questions import ENERGY, NETWORK
from allocation.engine.setup import Setup
from allocation.periods import Month
from allocation.text import first_few

_NAMES_SHOWN = 10


def missing_methods(due: Sequence[str], adopted: Collection[str]) -> list[Obstacle]:
    """Both are questions' ids."""
    reasons = {
        ENERGY.id: _(
            "No method is in force for this month's energy costs. Hold a vote, and adopt the "
            "winner from this month or an earlier one."
        )
        if len(due) > 1
        else _(
            "No method is in force for this month. Hold a vote, and adopt the winner from "
            "this month or an earlier one."
        ),
        NETWORK.id: _(
            "This month has a network cost, but no method to share it. Hold a vote on the "
            "network costs, and adopt the winner from this month or an earlier one. If the "
            "cost does not belong to this month, correct its dates instead."
        ),
    }
    return [Obstacle(reasons[one], Cure.VOTES) for one in due if one not in adopted]


class Prerequisites:
    """For months that have a method. One serves many months with the same queries."""

    def __init__(self, community: Community, setup: Setup, metered: Collection[Month]) -> None:
        self._community, self._setup, self._metered = community, setup, metered

    def missing(self, month: Month, methods: Sequence[Adoption]) -> Iterator[Obstacle]:
        if month not in self._metered:
            reason = _("There are no readings for this month. Upload them.")
            yield Obstacle(reason, Cure.READINGS)
        if not any(prices.period.overlaps(days_of(month)) for prices in self._setup.prices):
            reason = _(
                "No prices are set for this month. Set one for buying from the grid and one for "
                "selling to it."
            )
            yield Obstacle(reason, Cure.PRICES)
        if names := _names_in(month, self._without_meter):
            reason = ngettext(
                "%(count)d member has no meter: %(names)s. Assign one, or correct their dates.",
                "%(count)d members have no meter: %(names)s. Assign some, or correct their dates.",
                len(names),
            ) % {"count": len(names), "names": first_few(names, _NAMES_SHOWN)}
            yield Obstacle(reason, Cure.METERS)
        if any(one.needs_feeder for one in methods) and self._setup.network.feeder is None:
            reason = _(
                "The network's method needs the feeder, which has been removed. Upload it again "
                "and place the meters, or adopt a method that needs none."
            )
            yield Obstacle(reason, Cure.FEEDER)
        if any(one.method_id == BY_SUBSCRIPTION for one in methods) and (
            names := _names_in(month, self._without_capacity)
        ):
            reason = ngettext(
                "%(count)d member has no subscribed capacity: %(names)s. "
                "Enter it in their details.",
                "%(count)d members have no subscribed capacity: %(names)s. "
                "Enter it in their details.",
                len(names),
            ) % {"count": len(names), "names": first_few(names, _NAMES_SHOWN)}
            yield Obstacle(reason, Cure.MEMBERS)

    @cached_property
    def _without_meter(self) -> list[Member]:
        return list(self._community.members.filter(meter_assignments=None))

    @cached_property
    def _without_capacity(self) -> list[Member]:
        return list(self._community.members.filter(subscribed_kw=None))


def _names_in(month: Month, members: Sequence[Member]) -> list[str]:
    return [one.name for one in members if one.period.overlaps(days_of(month))]
