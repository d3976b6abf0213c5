"""What the network question adds to the comparison."""

from dataclasses import replace

from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from allocation.community.access import Access
from allocation.community.models import Community, Member
from allocation.comparison.models import Comparison
from allocation.comparison.network import charts, ev_charging, feeder, investment, trading
from allocation.comparison.plugin import Context, QuestionPlugin, Subject
from allocation.comparison.queries import span_in_words
from allocation.comparison.results.describe import method_names
from allocation.comparison.results.everyone import may_share_facts
from allocation.engine.core.methods import Method, MethodChoice
from allocation.engine.core.setup import Setup, Subscription
from allocation.engine.network.trading.environments import TRADING
from allocation.engine.questions import NETWORK
from allocation.network.feeders import feeder_of, stored_feeder
from allocation.network.settings import network_of


class NetworkPlugin(QuestionPlugin):
    question = NETWORK
    scope = gettext_noop(
        "This is about the network's cost only: what the community pays for its power lines and "
        "grid connection. It comes on top of the cost of energy."
    )
    payout_note = gettext_noop(
        "An amount with a minus sign is a payout: you eased the strain on the network, so you "
        "would receive that money."
    )
    urls = ("allocation.comparison.network.views",)
    api_urls = ("allocation.comparison.network.api",)
    sections = {
        "tabs": "comparison/network/tabs.html",
        "overview": "comparison/network/overview.html",
        "everyone": "comparison/network/load_duration.html",
        "costs": "comparison/network/costs.html",
        "after_favours": "comparison/network/own_place.html",
        "after_settings": "comparison/network/trading_link.html",
        "after_months": "comparison/network/against_cost.html",
    }
    score_groups = {
        gettext_noop("Paying for what you cause"): (
            "cost_correlation",
            "cost_slope",
            "peak_distance",
        ),
        gettext_noop("Fairness"): (
            "variance_per_kwh",
            "variance_per_kw",
            "r_squared",
            "panel_subsidy",
        ),
        gettext_noop("Location on the feeder"): ("locational_distance", "location_difference"),
        gettext_noop("Steady bills"): ("predictability", "recovery_mean", "recovery_variance"),
        gettext_noop("With electric cars"): (
            "network_cost",
            "cost_per_kwh",
            "peak_over_capacity",
            "load_factor",
        ),
    }
    private_member_facts = ("peak_share",)
    settings_route = "community:network"
    settings_help = gettext_noop(
        "From %(minimum)s to %(maximum)s. Empty means the network's own figure."
    )
    what_ifs = (ev_charging.KIND, investment.KIND, trading.KIND)
    not_asked = gettext_noop(
        "“%(name)s” needs a network cost, and the community has none. Add one under Costs."
    )

    def completed_setup(self, community: Community, setup: Setup) -> Setup:
        has_cost = any(cost.pot == NETWORK.only_with for cost in setup.costs)
        members = community.members.order_by("pk").exclude(network_level_kw=None)
        levels = tuple(
            Subscription(member.key, member.network_level_kw)
            for member in members
            if member.network_level_kw is not None
        )
        lines = feeder_of(community) if has_cost else None
        return replace(setup, network=replace(network_of(community), feeder=lines, levels=levels))

    def unavailable_methods(self, community: Community) -> set[str]:
        on_feeder = {key for key, method in NETWORK.methods.items() if method.needs_topology}
        return set() if stored_feeder(community) else on_feeder

    def filled_in(self, community: Community, choices: list[MethodChoice]) -> list[MethodChoice]:
        network = network_of(community)
        return [NETWORK.filled_in(choice, network) for choice in choices]

    def overview_context(self, access: Access, comparison: Comparison, key: str) -> Context:
        names = method_names(comparison)
        # The first method is usually the equal split, whose chart is a flat line.
        key = next((one for one in (key, "flat_energy", *names) if one in names), "")
        chart = charts.charge_against_cost(comparison, key, access.member, with_everyone=True)
        load = charts.load_duration(comparison)
        return {"load_duration": load, "against_cost": chart, "names": names, "key": key}

    def everyone_context(self, access: Access, comparison: Comparison) -> Context:
        may_see = access.is_manager or may_share_facts(comparison)
        return {"load_duration": charts.load_duration(comparison)} if may_see else {}

    def costs_context(self, comparison: Comparison, subject: Subject) -> Context:
        member, everyone = subject.member, subject.sees_everyone
        return {
            "peaks": member and charts.part_in_peaks(comparison, member, with_everyone=everyone),
            "own_place": _own_place(comparison, member),
        }

    def method_context(
        self, comparison: Comparison | None, subject: Subject, key: str, method: Method
    ) -> Context:
        context: Context = {}
        if TRADING in method.parameters:
            worked_out = subject.access.community.what_ifs.exclude(finished_at=None)
            context["trading"] = {
                "kind": TRADING.id,
                "what_if": worked_out.filter(kind=TRADING.id).first(),
            }
        if comparison:
            context["against_cost"] = charts.charge_against_cost(
                comparison, key, subject.member, with_everyone=subject.sees_everyone
            )
            if subject.costs and key in subject.costs.methods and method.needs_topology:
                context["own_place"] = _own_place(comparison, subject.member)
        return context


def _own_place(comparison: Comparison, member: Member | None) -> list[str]:
    if (place := feeder.own_place(comparison, member)) is None:
        return []
    span = _("These figures are for %(span)s.") % {"span": span_in_words(comparison.months)}
    return [*feeder.place_in_words(place, comparison.community.currency), span]
