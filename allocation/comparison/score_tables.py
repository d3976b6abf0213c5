"""The methods' scores as several narrow tables, instead of one that no phone can show."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

from django.utils.translation import gettext as _

from allocation.comparison.describe import ShownScore, method_names, shown_scores
from allocation.comparison.models import Comparison
from allocation.engine.indicators import Indicator
from allocation.engine.questions import NETWORK, QUESTIONS


def score_tables(comparison: Comparison) -> list[dict[str, Any]]:
    indicators, names = QUESTIONS[comparison.question].indicators, method_names(comparison)
    by_indicator: dict[str, dict[str, ShownScore]] = defaultdict(dict)
    for key in names:
        for score in shown_scores(comparison, key):
            by_indicator[score.indicator_id][key] = score
    caption_of, by_caption = _captions(comparison.question), defaultdict(list)
    for one in sorted(by_indicator, key=lambda one: indicators[one].is_trait):
        by_caption[caption_of.get(one, _("Measured on your readings"))].append(one)
    return [
        {
            "caption": caption,
            "columns": [_column(indicators[one], by_indicator[one], names) for one in shown],
            "rows": [(key, names[key], [by_indicator[one][key] for one in shown]) for key in names],
        }
        for caption, shown in by_caption.items()
    ]


def _captions(question: str) -> dict[str, str]:
    traits = tuple(one.id for one in QUESTIONS[question].indicators.values() if one.is_trait)
    groups: dict[str, tuple[str, ...]] = {_("The same in every community"): traits}
    if question == NETWORK.id:
        groups |= {
            _("Paying for what you cause"): ("cost_correlation", "cost_slope", "peak_distance"),
            _("Fairness"): ("variance_per_kwh", "variance_per_kw", "r_squared", "panel_subsidy"),
            _("Location on the feeder"): ("locational_distance", "location_difference"),
            _("Steady bills"): ("predictability", "recovery_mean", "recovery_variance"),
            _("With electric cars"): (
                *("network_cost", "cost_per_kwh", "peak_over_capacity", "load_factor"),
            ),
        }
    return {indicator: caption for caption, ids in groups.items() for indicator in ids}


def _column(
    indicator: Indicator, scores: Mapping[str, ShownScore], names: Mapping[str, str]
) -> dict[str, Any]:
    noted = defaultdict(list)
    for key, score in scores.items():
        if score.note:
            noted[score.note].append(names[key])
    return {
        "indicator": indicator,
        # A note that holds for only some methods names them.
        "notes": [
            (note, whose if len(whose) < len(names) else []) for note, whose in noted.items()
        ],
        "why_absent": sorted({score.why_absent for score in scores.values()} - {""}),
        "is_estimate": any(score.is_estimate for score in scores.values()),
        "members_left_out": max(score.members_left_out for score in scores.values()),
    }
