"""What `compare` prints: one JSON object, or tables for a person to read."""

from collections.abc import Iterator, Mapping

from allocation.engine.core.indicators import Indicator
from allocation.engine.core.question import Question
from allocation.engine.core.results import Amounts, Comparison, Score, notes_of
from allocation.engine.core.rounding import to_decimal
from allocation.engine.core.setup import Arrangement, Setup
from allocation.engine.core.slots import local_time
from allocation.engine.questions import MAIN_QUESTION
from allocation.readers.problems import printable
from allocation.text import Reason, explain
from allocation.text import gettext as _
from community_portal.cli.compare import network
from community_portal.cli.console import table


def as_json(comparisons: Mapping[Question, Comparison], setup: Setup) -> dict[str, object]:
    energy = comparisons[MAIN_QUESTION]
    return {
        "currency": setup.currency,
        "months": energy["months"],
        "months_left_out": _in_words(energy["months_left_out"]),
        "coverage": energy["coverage"],
        "kwh": energy["energy"],
        "benchmarks": {key: _in_currency(one, setup) for key, one in energy["benchmarks"].items()},
        "benchmarks_left_out": _in_words(energy["benchmarks_left_out"]),
        **{question.id: _question_json(one, setup) for question, one in comparisons.items()},
    }


def _question_json(comparison: Comparison, setup: Setup) -> dict[str, object]:
    methods = {}
    for key, amounts in comparison["methods"].items():
        scores = comparison["indicators"][key]
        methods[key] = {
            "members": _in_currency(amounts, setup),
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
        "with_supplier": _in_currency(comparison["with_supplier"], setup),
        "methods": methods,
        "methods_left_out": _in_words(comparison["methods_left_out"]),
        **{name: comparison[name] for name in ("facts", "member_facts") if comparison[name]},
    }


def _in_currency(amounts: Amounts, setup: Setup) -> dict[str, float]:
    return {member: amount / 10**setup.minor_digits for member, amount in amounts.items()}


def _in_words(reasons: Mapping[str, Reason]) -> dict[str, str]:
    return {key: explain(reason) for key, reason in reasons.items()}


def as_text(question: Question, comparison: Comparison, setup: Setup) -> Iterator[str]:
    def money(amount_minor: int) -> str:
        return f"{to_decimal(amount_minor, setup.minor_digits):,}"

    members = list(comparison["energy"])
    yield _(question.name)
    yield _("From %(start)s to %(end)s, every method divides %(total)s %(currency)s.") % {
        "start": local_time(comparison["start_s"], setup.zone),
        "end": local_time(comparison["end_s"], setup.zone),
        "total": money(comparison["total"]),
        "currency": setup.currency,
    }
    if question.is_always_asked and setup.arrangement == Arrangement.OWN_SUPPLIER:
        yield _("The costs include what each member pays their own supplier.")
    costs = comparison["methods"] | {
        _("(benchmark) %(name)s") % {"name": key}: amounts
        for key, amounts in comparison["benchmarks"].items()
    }
    rows = [
        [key, *(money(amounts[member]) for member in members)] for key, amounts in costs.items()
    ]
    yield from table([[_("Cost per member"), *map(printable, members)], *rows])
    if comparison["facts"]:
        yield from network.as_text(comparison, setup)

    scores = comparison["indicators"]
    shown = [key for key in question.indicators if any(key in row for row in scores.values())]
    yield from table(
        [
            [_("Indicator"), *shown],
            [_("(better if)"), *(_better(question.indicators[key]) for key in shown)],
            *([method, *(_score(row.get(key)) for key in shown)] for method, row in scores.items()),
        ]
    )
    yield ""
    estimated = {key for row in scores.values() for key, one in row.items() if one["is_estimate"]}
    with_cars = {key for key in estimated if question.indicators[key].is_simulated}
    if estimated - with_cars:
        yield _("~ An estimate from alternate months, as there are not two whole years.")
    if with_cars:
        yield _("~ The scores with cars are estimates, from simulated trips.")
    for method, row in scores.items():
        for note in dict.fromkeys(map(explain, notes_of(row).values())):
            yield f"{method}: {note}"
    left_out = [
        comparison["methods_left_out"],
        comparison["benchmarks_left_out"],
        *comparison["indicators_left_out"].values(),
    ]
    yield from dict.fromkeys(
        _("%(name)s is left out. %(reason)s") % {"name": key, "reason": explain(reason)}
        for reasons in left_out
        for key, reason in reasons.items()
    )


def _better(indicator: Indicator) -> str:
    if indicator.target is not None:
        return _("near %(target)g") % {"target": indicator.target}
    return _("higher") if indicator.better == "higher" else _("lower")


def _score(score: Score | None) -> str:
    if score is None:
        return "-"
    if isinstance(score["value"], int):
        return str(score["value"])
    # Variances of small rates would all read 0.000.
    style = ".1e" if 0 < abs(score["value"]) < 0.001 else ".3f"
    return f"{'~' if score['is_estimate'] else ''}{score['value']:{style}}"
