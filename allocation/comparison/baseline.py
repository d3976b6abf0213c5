"""The method in force and what gains are measured against."""

import json
from dataclasses import dataclass

from django.utils.translation import gettext as _

from allocation.community.adoptions import method_in_force_today
from allocation.comparison.models import Comparison
from allocation.engine.core.methods import MethodChoice
from allocation.engine.questions import QUESTIONS


@dataclass(frozen=True)
class Baseline:
    """The method in force or, failing that, the question's usual benchmark or method."""

    key: str
    name: str
    is_in_force: bool
    # A method is in force, but this comparison has no figures for it.
    stands_in: bool = False
    is_benchmark: bool = False

    def is_method(self, key: str) -> bool:
        return self.is_in_force and key == self.key


def same_settings(one: MethodChoice, other: MethodChoice) -> bool:
    """Through JSON, so that a default of (7, 23) and a stored [7.0, 23.0] are the same."""
    first, second = (json.loads(json.dumps(choice.parameters)) for choice in (one, other))
    return one.method_id == other.method_id and first == second


def baseline_of(comparison: Comparison) -> Baseline | None:
    adopted = method_in_force_today(comparison.community, comparison.question)
    for choice in comparison.choices:
        if adopted and same_settings(adopted.choice, choice):
            return Baseline(choice.key, comparison.method_name(choice.key), is_in_force=True)
    question = QUESTIONS[comparison.question]
    benchmark = question.benchmarks.get(question.baseline)
    if any(choice.key == question.baseline_method for choice in comparison.choices):
        name = comparison.method_name(question.baseline_method)
        return Baseline(question.baseline_method, name, is_in_force=False, stands_in=bool(adopted))
    if benchmark is None or benchmark.id in comparison.benchmarks_left_out:
        return None
    return Baseline(
        benchmark.id,
        _(benchmark.name),
        is_in_force=False,
        stands_in=bool(adopted),
        is_benchmark=True,
    )
