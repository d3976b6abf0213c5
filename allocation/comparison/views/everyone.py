"""The page that all may see. It reads counts only."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils.translation import gettext as _

from allocation.community.access import ANYONE_INSIDE, Access
from allocation.community.views.base import community_view
from allocation.comparison import describe, everyone
from allocation.comparison.baseline import baseline_of
from allocation.comparison.models import Comparison
from allocation.comparison.plugin import Context
from allocation.comparison.queries import span_in_words
from allocation.comparison.views.selection import select
from allocation.engine.core.methods import MARKET_PROPERTY_LABELS
from allocation.engine.questions import Question
from allocation.toolkit.charts import Chart, bar_chart
from allocation.toolkit.formatting import number


@community_view(*ANYONE_INSIDE)
def overview(request: HttpRequest, access: Access) -> HttpResponse:
    selection = select(request, access)
    context = selection.context
    if (comparison := selection.comparison) and (names := describe.method_names(comparison)):
        baseline = baseline_of(comparison)
        overall = everyone.overview(comparison, baseline)
        key = request.GET.get("method", "")
        if key not in names:
            key = overall.effects[0].key if overall.effects else next(iter(names))
        context |= {
            "baseline": baseline,
            "overall": overall,
            "span": span_in_words(overall.period.months),
            "names": names,
            "key": key,
            "name": names[key],
            "effect": overall.effect_of(key),
            "distributions": [(one, _bars(one)) for one in everyone.distributions(comparison, key)],
            **selection.plugin.everyone_context(access, comparison),
            "fewest": everyone.FEWEST_IN_BAND,
            **_guarantees(comparison, selection.question),
        }
    return render(request, "comparison/everyone.html", context)


def _bars(distribution: everyone.Distribution) -> Chart:
    return bar_chart(
        title=distribution.title,
        label_heading=_("They pay"),
        value_heading=_("Members"),
        labels=[band.label for band in distribution.bands],
        values=[band.count for band in distribution.bands],
        show=number,
    )


def _guarantees(comparison: Comparison, question: Question) -> Context:
    methods = {
        comparison.method_name(one.key): question.method(one.method_id)
        for one in comparison.choices
    }
    if not any(method.guarantees for method in methods.values()):
        return {}
    return {
        "properties": [
            (_(text), [name for name, method in methods.items() if one in method.guarantees])
            for one, text in MARKET_PROPERTY_LABELS.items()
        ],
        "conditions": [
            (name, _(one.guarantees_if)) for name, one in methods.items() if one.guarantees_if
        ],
        "without_guarantees": [name for name, method in methods.items() if not method.guarantees],
    }
