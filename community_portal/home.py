"""The start pages of the site and of a community, and the manager's set-up checklist."""

from dataclasses import dataclass
from datetime import datetime
from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _

from allocation.billing.in_force import adoptions, method_in_force
from allocation.billing.months.cache import latest_bill
from allocation.billing.months.checks import months_needing_attention
from allocation.community.access import ANYONE_INSIDE, Access, communities_of
from allocation.community.communities import may_found
from allocation.community.models import Community, Member, ShareHolding, User
from allocation.community.prices import NEEDED_PRICES
from allocation.community.questions import has_network_cost
from allocation.community.views.base import community_view
from allocation.comparison.queries import latest_comparison, member_costs, periods_of, span_in_words
from allocation.comparison.runs import marks_of
from allocation.engine.questions import ENERGY, NETWORK
from allocation.metering.assignments import members_without_meter
from allocation.metering.store import covered_span_s, current_blocks
from allocation.network.feeders import meters_without_bus, stored_feeder
from allocation.network.settings import network_settings
from allocation.periods import Month
from allocation.readers.names import some_of
from community_portal.accounts.views import user_view
from decision.queries import open_votes_for


@user_view
def site_home(request: HttpRequest, user: User) -> HttpResponse:
    communities = list(communities_of(user))
    if len(communities) == 1 and "all" not in request.GET:
        return redirect("community-home", communities[0].slug)
    context = {
        "title": _("Your communities"),
        "communities": communities,
        "may_found": may_found(user),
    }
    return render(request, "home/site.html", context)


@community_view(*ANYONE_INSIDE)
def community_home(request: HttpRequest, access: Access) -> HttpResponse:
    community = access.community
    context: dict[str, Any] = {
        "title": _("Home"),
        "has_network": has_network_cost(community),
        "has_elsewhere_to_go": may_found(access.user) or len(communities_of(access.user)) > 1,
        "open_votes": open_votes_for(access),
        "method": method_in_force(community, Month.of(community.today())),
    }
    if access.member:
        context |= {"bill": latest_bill(access.member), "costs": _cost_range(access.member)}
        if context["has_network"]:
            context["network_costs"] = _cost_range(access.member, NETWORK.id)
    if access.is_manager:
        steps = energy_steps(community)
        context["is_setting_up"] = next_step(steps) is not None
        steps += network_steps(community) if context["has_network"] else []
        context |= {"steps": steps, "next_step": next_step(steps)}
        context["last_reading"] = _last_reading(community)
    if access.is_admin:
        context["months_to_bill"] = months_needing_attention(community)
    return render(request, "home/community.html", context)


def _cost_range(member: Member, question: str = ENERGY.id) -> dict[str, Any] | None:
    comparison = latest_comparison(member.community, question)
    costs = comparison and member_costs(comparison, member, periods_of(comparison)[0])
    if not (comparison and costs):
        return None
    amounts = costs.methods.values()
    return {
        "lowest": min(amounts),
        "highest": max(amounts),
        "span": span_in_words(costs.months),
        "marks": marks_of(comparison),
    }


def _last_reading(community: Community) -> datetime | None:
    span_s = covered_span_s(community)
    return datetime.fromtimestamp(span_s[1] - 1, community.zone) if span_s else None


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
            _("Add the members"),
            _("One by one, or from a list."),
            "community:members",
            has_members,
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


def network_steps(community: Community) -> list[Step]:
    """They follow the others, in a community that has a network cost."""
    query = f"?question={NETWORK.id}"
    return [
        Step(
            _("Enter the network's figures"),
            _("With its capacity, the portal can tell what strain each member puts on it."),
            "community:network",
            network_settings(community).capacity_kw is not None,
            is_optional=True,
        ),
        *_feeder_steps(community),
        Step(
            _("Compare the network methods"),
            _("See what each member would pay of the network's cost."),
            "comparison:overview",
            latest_comparison(community, NETWORK.id) is not None,
            query=query,
        ),
        Step(
            _("Vote and adopt a network method"),
            _("The network's cost then becomes a line on the bills."),
            "decision:votes",
            adoptions(community, NETWORK.id).exists(),
        ),
    ]


def _feeder_steps(community: Community) -> list[Step]:
    if stored_feeder(community) is None:
        return []
    codes = list(meters_without_bus(community).values_list("code", flat=True))
    return [
        Step(
            _("Place the meters on the feeder"),
            _("Still without a bus: %(names)s.") % {"names": some_of(codes)},
            "feeder:places",
            not codes,
            query="?show=unplaced" if codes else "",
        )
    ]


def next_step(steps: list[Step]) -> Step | None:
    """None once there is nothing left that must be done."""
    for position, step in enumerate(steps):
        moved_on = any(later.is_done and not later.is_optional for later in steps[position:])
        if not (step.is_done or (step.is_optional and moved_on)):
            return step
    return None
