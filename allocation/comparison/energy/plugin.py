"""What the energy question adds to the comparison."""

from functools import partial

from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from allocation.comparison.energy import scenarios
from allocation.comparison.models import Comparison
from allocation.comparison.plugin import Context, QuestionPlugin, Subject
from allocation.comparison.whatif.kinds import Kind
from allocation.engine.questions import ENERGY
from allocation.engine.studies.scenarios import SCENARIOS
from allocation.toolkit.formatting import money

_GRID_ONLY = "grid_only"


class EnergyPlugin(QuestionPlugin):
    question = ENERGY
    scope = gettext_noop(
        "This is about energy, equipment and service. The network's cost comes on top, and is "
        "divided by a method of its own."
    )
    payout_note = gettext_noop(
        "An amount with a minus sign is a payout: your power earned more than your costs, so you "
        "would receive that money."
    )
    urls = ("allocation.comparison.energy.views",)
    api_urls = ("allocation.comparison.energy.api",)
    reference_benchmark = _GRID_ONLY
    is_about_supply = True
    what_ifs = tuple(
        Kind(
            id=scenario.id,
            name=scenario.name,
            title=scenario.title,
            explanation=scenario.explanation,
            figures=scenario.figures,
            question=ENERGY.id,
            calculate=partial(scenarios.calculate, scenario),
            check=scenario.change,
            report=scenarios.ScenarioReport,
            template="comparison/energy/scenario.html",
        )
        for scenario in SCENARIOS
    )

    def costs_context(self, comparison: Comparison, subject: Subject) -> Context:
        cost = subject.costs.benchmarks.get(_GRID_ONLY) if subject.costs else None
        if cost is None:
            return {}
        if cost < 0:
            text = _("With the grid alone, you would have received %(amount)s.")
        else:
            text = _("Buying from the grid alone would have cost %(amount)s.")
        return {"headline_note": text % {"amount": money(abs(cost), comparison.community.currency)}}
