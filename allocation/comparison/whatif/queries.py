"""The kinds of what-if on offer, and what each person may see of their results."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

from django.db.models import QuerySet
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from allocation.community.access import Access
from allocation.community.models import Community, Member
from allocation.community.prices import price_warning
from allocation.community.questions import asked_questions
from allocation.comparison.energy import scenario_results, scenarios
from allocation.comparison.everyone import FEWEST_MEMBERS
from allocation.comparison.network import ev_charging, investment, trading
from allocation.comparison.whatif.calculation import Json, WhatIfInputs
from allocation.comparison.whatif.models import MemberOutcome, WhatIf
from allocation.engine.network.trading.environments import TRADING
from allocation.engine.questions import ENERGY, NETWORK
from allocation.engine.studies.scenarios import SCENARIOS, Figure
from allocation.toolkit.charts import Chart
from allocation.toolkit.formatting import plain_number, unit_price


@dataclass(frozen=True, kw_only=True)
class Kind:
    id: str
    name: str
    title: str
    explanation: str
    figures: tuple[Figure, ...]
    question: str = ENERGY.id
    # Gives `WhatIf.result`, and by member key each `MemberOutcome.result`.
    calculate: Callable[[WhatIfInputs, Mapping[str, float]], tuple[Json, dict[str, Json]]]
    # Raises InputError at once for figures that do not fit the community.
    check: Callable[..., object]
    # The template and the API get these three: about the community (with a `sentence`), for
    # managers, and for one member.
    summary: Callable[[WhatIf], Json] = scenario_results.summary
    details: Callable[[WhatIf], Json] = scenario_results.details
    own: Callable[[WhatIf, Json], Json] = scenario_results.own
    # For the page alone, from the summary.
    charts: Callable[[WhatIf, Json], list[Chart]] = lambda what_if, summary: []
    # Likewise, from the name and result of each member whom the reader may see.
    member_chart: Callable[[WhatIf, Sequence[tuple[str, Json]]], Chart] | None = None
    template: str = "whatif/side_by_side.html"


KINDS = {
    scenario.id: Kind(
        id=scenario.id,
        name=scenario.name,
        title=scenario.title,
        explanation=scenario.explanation,
        figures=scenario.figures,
        calculate=partial(scenarios.calculate, scenario),
        check=scenario.change,
    )
    for scenario in SCENARIOS
}
KINDS["cars"] = Kind(
    id="cars",
    name=gettext_noop("Electric cars"),
    title=gettext_noop("Electric cars: up to %(count)s"),
    explanation=gettext_noop(
        "Members drawn at random get a car, with invented trips. Each charges at home at up to "
        "11 kW, when power and the network charge together are cheapest."
    ),
    figures=ev_charging.FIGURES,
    question=NETWORK.id,
    calculate=ev_charging.calculate,
    check=ev_charging.check,
    summary=ev_charging.summary,
    details=lambda what_if: {},
    charts=ev_charging.charts,
    template="whatif/cars.html",
)
KINDS["own_investment"] = Kind(
    id="own_investment",
    name=gettext_noop("Members react to the network charge"),
    title=gettext_noop("Members react to the network charge, with up to %(most_kwp)s kWp each"),
    explanation=gettext_noop(
        "Under each of four network charges, members put up panels of their own or go without "
        "power at times, wherever that pays for them."
    ),
    figures=investment.FIGURES,
    question=NETWORK.id,
    calculate=investment.calculate,
    check=lambda base, **figures: None,
    summary=investment.summary,
    details=investment.details,
    own=investment.own,
    charts=investment.charts,
    template="whatif/investment.html",
)
KINDS[TRADING.id] = Kind(
    id=TRADING.id,
    name=gettext_noop("Ways of trading"),
    title=gettext_noop("Ways of trading"),
    explanation=gettext_noop(
        "The network's cost is divided by the money that members pay or earn for power, under "
        "each way of trading. Each member's charge is set against the traditional one, by use."
    ),
    figures=(),
    question=NETWORK.id,
    calculate=trading.calculate,
    check=lambda base: None,
    summary=trading.summary,
    details=trading.details,
    own=trading.own,
    member_chart=trading.points_chart,
    template="whatif/trading.html",
)


def offered_kinds(community: Community) -> dict[str, Kind]:
    asked = asked_questions(community)
    return {kind.id: kind for kind in KINDS.values() if kind.question in asked}


def title_of(what_if: WhatIf) -> str:
    """No two sets of figures have the same."""
    kind, currency = KINDS[what_if.kind], what_if.community.currency

    def shown(name: str, value: float) -> str:
        is_money = name == "investment" or name.endswith(("_per_kwh", "_per_kwp"))
        return unit_price(value, currency) if is_money else plain_number(value)

    figures = {name: shown(name, value) for name, value in what_if.figures.items()}
    unusual = [
        _(one.brief) % {"value": figures[one.id]}
        for one in kind.figures
        if one.brief and what_if.figures[one.id] != one.default
    ]
    title = _(kind.title) % figures
    return f"{title} ({'; '.join(unusual)})" if unusual else title


def warnings_of(what_if: WhatIf) -> list[str]:
    """About prices that look like cents."""
    doubts = (
        price_warning(_(one.label), what_if.figures[one.id], what_if.community.currency)
        for one in KINDS[what_if.kind].figures
        if one.id.endswith("_per_kwh")
    )
    return list(filter(None, doubts))


# Of a summary. Whatever is not named here is withheld among few members.
_HARMLESS = {"months", "span", "member_count", "is_estimate", "caveats"}
_HARMLESS |= {"traditional", "curtailment_per_kwh"}


def visible_what_ifs(access: Access) -> QuerySet[WhatIf]:
    what_ifs = access.community.what_ifs.select_related("job")
    return what_ifs if access.is_manager else what_ifs.exclude(finished_at=None)


def member_outcomes(what_if: WhatIf) -> QuerySet[MemberOutcome]:
    return what_if.member_outcomes.select_related("member").order_by("member")


def own_result(what_if: WhatIf, member: Member | None) -> Json | None:
    outcome = what_if.member_outcomes.filter(member=member).first() if member else None
    return KINDS[what_if.kind].own(what_if, outcome.result) if outcome else None


def named_results(what_if: WhatIf, only: Member | None) -> list[tuple[str, Json]]:
    """Of one member, or with None of all."""
    outcomes = member_outcomes(what_if).filter(member=only) if only else member_outcomes(what_if)
    return list(outcomes.values_list("member__name", "result"))


def shown_summary(access: Access, what_if: WhatIf) -> Json:
    """Among very few members, the figures of all would give away a neighbour's."""
    summary = KINDS[what_if.kind].summary(what_if) | {"is_withheld": False}
    if access.is_manager:
        return summary
    if what_if.member_count < FEWEST_MEMBERS:
        return {name: value if name in _HARMLESS else None for name, value in summary.items()} | {
            "is_withheld": True,
            "sentence": _(
                "Only managers see the figures of the whole community: with fewer than %(count)d "
                "members, they could give away what a neighbour uses or pays."
            )
            % {"count": FEWEST_MEMBERS},
        }
    # Beside the change for the others, the totals would tell the bills of those drawn.
    return summary | {"total": None} if summary.get("others") else summary


def shown_result(access: Access, what_if: WhatIf) -> Json:
    if not what_if.finished_at:
        return {"summary": None, "details": None, "own": None}
    kind = KINDS[what_if.kind]
    return {
        "summary": shown_summary(access, what_if),
        "details": kind.details(what_if) if access.is_manager else None,
        "own": own_result(what_if, access.member),
    }
