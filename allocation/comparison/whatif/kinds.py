"""Every kind of what-if. A new kind is one entry here, with its own calculation and template."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from allocation.community.formatting import plain_number, unit_price
from allocation.community.models import Community
from allocation.community.price_doubts import price_doubt
from allocation.community.questions import asked_questions
from allocation.community.web.charts import Chart
from allocation.comparison.whatif import (
    cars,
    cars_view,
    investment,
    investment_view,
    side_by_side,
    side_by_side_view,
    trading,
    trading_view,
)
from allocation.comparison.whatif.calculation import Inputs, Json
from allocation.comparison.whatif.models import WhatIf
from allocation.engine.network.trading.environments import TRADING
from allocation.engine.questions import ENERGY, NETWORK
from allocation.engine.scenarios.catalogue import SCENARIOS, Figure


@dataclass(frozen=True, kw_only=True)
class Kind:
    id: str
    name: str
    title: str
    explanation: str
    figures: tuple[Figure, ...]
    question: str = ENERGY.id
    # Gives `WhatIf.result`, and by member key each `MemberOutcome.result`.
    calculate: Callable[[Inputs, Mapping[str, float]], tuple[Json, dict[str, Json]]]
    # Raises InputError at once for figures that do not fit the community.
    check: Callable[..., object]
    # The template and the API get these three: about the community (with a `sentence`), for
    # managers, and for one member.
    summary: Callable[[WhatIf], Json] = side_by_side_view.summary
    details: Callable[[WhatIf], Json] = side_by_side_view.details
    own: Callable[[WhatIf, Json], Json] = side_by_side_view.own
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
        calculate=partial(side_by_side.calculate, scenario),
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
    figures=cars.FIGURES,
    question=NETWORK.id,
    calculate=cars.calculate,
    check=cars.check,
    summary=cars_view.summary,
    details=lambda what_if: {},
    charts=cars_view.charts,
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
    summary=investment_view.summary,
    details=investment_view.details,
    own=investment_view.own,
    charts=investment_view.charts,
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
    summary=trading_view.summary,
    details=trading_view.details,
    own=trading_view.own,
    member_chart=trading_view.points_chart,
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
        price_doubt(_(one.label), what_if.figures[one.id], what_if.community.currency)
        for one in KINDS[what_if.kind].figures
        if one.id.endswith("_per_kwh")
    )
    return list(filter(None, doubts))
