"""The manager's way from an empty community to its first bills."""

from dataclasses import dataclass

from django.utils.translation import gettext as _

from allocation.community.models import Community, ShareHolding
from allocation.community.prices import NEEDED_PRICES
from allocation.community.questions import adoptions
from allocation.comparison.queries import latest_comparison
from allocation.engine.questions import ENERGY
from allocation.metering.assignments import members_without_meter
from allocation.metering.readings.store import current_blocks


@dataclass(frozen=True)
class Step:
    title: str
    hint: str
    route: str
    is_done: bool
    # The portal works without it, so it holds nobody up once a later step is done.
    is_optional: bool = False
    query: str = ""


def energy_steps(community: Community) -> list[Step]:
    has_members = community.members.exists()
    price_kinds = set(community.prices.values_list("kind", flat=True))
    return [
        Step(
            _("Add the members"), _("One by one, or from a list."), "community:members", has_members
        ),
        Step(
            _("Add the meters"),
            _(
                "Say whose each meter is, and which one measures the shared panels. "
                "Or upload your readings first, and take the meters from the files."
            ),
            "metering:meters",
            has_members and not members_without_meter(community).exists(),
        ),
        Step(
            _("Enter the ownership shares"),
            _("Who owns how much of the shared panels. Without shares, all own the same."),
            "community:shares",
            ShareHolding.objects.filter(member__community=community).exists(),
            is_optional=True,
        ),
        Step(
            _("Set the prices"),
            _("What a kWh from the grid costs, and what one sold to it earns."),
            "community:prices",
            price_kinds.issuperset(NEEDED_PRICES),
        ),
        Step(
            _("Enter the costs"),
            _("Loan, upkeep and administration: what the community pays besides energy."),
            "community:prices",
            community.costs.exists(),
            is_optional=True,
        ),
        Step(
            _("Upload meter readings"),
            _("A year or more gives the fairest comparison."),
            "metering:uploads",
            current_blocks(community).exists(),
        ),
        Step(
            _("Compare the methods"),
            _("See what each member would pay under every way of splitting the costs."),
            "comparison:overview",
            latest_comparison(community) is not None,
        ),
        Step(
            _("Invite the members"),
            _("They see their own costs, and can vote."),
            "community:members",
            _has_invited(community),
            is_optional=True,
        ),
        Step(
            _("Vote and adopt a method"),
            _("From the month you choose, the bills follow the winner."),
            "decision:votes",
            adoptions(community, ENERGY.id).exists(),
        ),
    ]


def _has_invited(community: Community) -> bool:
    """A manager who links their own household has invited nobody."""
    others = community.members.exclude(user__in=community.appointments.values("user"))
    return others.exclude(user=None, invitations=None).exists()


def next_step(steps: list[Step]) -> Step | None:
    """None once there is nothing left that must be done."""
    for position, step in enumerate(steps):
        moved_on = any(later.is_done and not later.is_optional for later in steps[position:])
        if not (step.is_done or (step.is_optional and moved_on)):
            return step
    return None
