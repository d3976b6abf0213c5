"""The start pages of the site and of a community, for each role."""

from datetime import datetime

from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _

from allocation.billing.months.cache import latest_bill
from allocation.billing.months.checks import months_needing_attention
from allocation.community.access import ANYONE_INSIDE, Access, communities_of
from allocation.community.communities import may_found
from allocation.community.models import Community, Member, User
from allocation.community.questions import has_network_cost, method_in_force
from allocation.community.views.base import community_view
from allocation.comparison.queries import latest_comparison, member_costs, periods_of, span_in_words
from allocation.comparison.runs import marks_of
from allocation.engine.questions import ENERGY, NETWORK
from allocation.metering.readings.store import covered_span_s
from allocation.periods import Month
from community_portal.accounts.views import user_view
from community_portal.network import network_steps
from community_portal.set_up.checklist import energy_steps, next_step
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
    context: dict[str, object] = {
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


def _cost_range(member: Member, question: str = ENERGY.id) -> dict[str, object] | None:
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
