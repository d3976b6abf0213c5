"""What `compare --json` prints."""

from collections.abc import Mapping
from typing import Any

from allocation.engine.questions import ENERGY, Question
from allocation.engine.reasons import Reason, explain
from allocation.engine.results import Amounts, Comparison, notes_of
from allocation.engine.setup import Setup


def as_json(comparisons: Mapping[Question, Comparison], setup: Setup) -> dict[str, Any]:
    energy = comparisons[ENERGY]
    return {
        "currency": setup.currency,
        "months": energy["months"],
        "months_left_out": _in_words(energy["months_left_out"]),
        "coverage": energy["coverage"],
        "kwh": energy["energy"],
        "benchmarks": {key: _money(one, setup) for key, one in energy["benchmarks"].items()},
        "benchmarks_left_out": _in_words(energy["benchmarks_left_out"]),
        **{question.id: _question_json(one, setup) for question, one in comparisons.items()},
    }


def _question_json(comparison: Comparison, setup: Setup) -> dict[str, Any]:
    methods = {}
    for key, amounts in comparison["methods"].items():
        scores = comparison["indicators"][key]
        methods[key] = {
            "members": _money(amounts, setup),
            "indicators": {name: score["value"] for name, score in scores.items()},
            "indicators_estimated": [name for name, one in scores.items() if one["is_estimate"]],
            "indicators_left_out": _in_words(comparison["indicators_left_out"][key]),
            "indicator_notes": _in_words(notes_of(scores)),
            "distributions": {
                name: one["distribution"] for name, one in scores.items() if one["distribution"]
            },
        }
    lines = setup.network.feeder if comparison["facts"] else None
    return {
        **({"voltage_kv": lines.voltage_kv} if lines else {}),
        "total": comparison["total"] / 10**setup.minor_digits,
        "with_supplier": _money(comparison["with_supplier"], setup),
        "methods": methods,
        "methods_left_out": _in_words(comparison["methods_left_out"]),
        **{name: comparison[name] for name in ("facts", "member_facts") if comparison[name]},
    }


def _money(amounts: Amounts, setup: Setup) -> dict[str, float]:
    return {member: amount / 10**setup.minor_digits for member, amount in amounts.items()}


def _in_words(reasons: Mapping[str, Reason]) -> dict[str, str]:
    return {key: explain(reason) for key, reason in reasons.items()}
