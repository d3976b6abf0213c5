"""`community-portal compare`: every method on meter files, without a database."""

import argparse
import json
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from allocation.engine.comparison import compare
from allocation.engine.indicators import Indicator
from allocation.engine.merge import merge
from allocation.engine.questions import ENERGY, NETWORK, QUESTIONS, Question
from allocation.engine.reasons import Reason, explain
from allocation.engine.results import Amounts, Comparison, Score
from allocation.engine.rounding import to_decimal
from allocation.engine.series import Direction, Series
from allocation.engine.setup import Arrangement, Setup, SharingKey
from allocation.engine.slots import local_time
from allocation.errors import InputError
from allocation.readers.problems import printable
from allocation.readers.setup_file import SetupFile, read_setup_file
from allocation.text import gettext as _
from community_portal.cli import feeder
from community_portal.cli.reading import add_reader_arguments, explaining, read_paths, warn
from community_portal.cli.tables import table


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "files", metavar="FILE", type=Path, nargs="+", help="meter readings, also in a ZIP"
    )
    parser.add_argument(
        "--setup", metavar="SETUP.toml", type=Path, required=True, help="prices, costs and shares"
    )
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    add_reader_arguments(parser)


def run(args: argparse.Namespace) -> None:
    setup_file = _read_setup(args)
    series = merge(_read_files(args, setup_file), setup_file.settings.zone)
    setup = setup_file.setup_for(series)
    asked = {
        question: question.choices(setup_file.method_parameters)
        for question in QUESTIONS.values()
        if question.is_asked(setup)
    }
    try:
        comparisons = {
            question: compare(
                setup, series, choices, by_month=setup_file.by_month, question=question
            )
            for question, choices in asked.items()
        }
    except InputError as error:
        raise InputError(f"{', '.join(map(str, args.files))}: {error}") from None
    warn(_warnings(comparisons[ENERGY], setup))
    if NETWORK in comparisons:
        warn(feeder.warnings(comparisons[NETWORK], setup))
    if args.json:
        print(json.dumps(_as_json(comparisons, setup), indent=2, allow_nan=False))
    else:
        print("\n\n".join("\n".join(_as_text(*one, setup)) for one in comparisons.items()))


def _read_setup(args: argparse.Namespace) -> SetupFile:
    with explaining(args.setup):
        setup_file = read_setup_file(str(args.setup), args.setup.read_bytes())
    return feeder.add_to(setup_file, args) if setup_file.feeder_path else setup_file


def _read_files(args: argparse.Namespace, setup_file: SetupFile) -> Iterator[tuple[str, Series]]:
    zone, plants = setup_file.settings.zone, setup_file.plant_meters
    uses_operators_split = setup_file.settings.sharing_key == SharingKey.OPERATOR
    for path in args.files:
        for meter_file in read_paths(path, args, timezone=zone, plant_meters=plants):
            if meter_file.prices is not None:
                message = _(
                    "%(file)s holds prices (%(format)s), not meter readings. Leave it out; "
                    "prices go in the setup file."
                )
                raise InputError(
                    message % {"file": meter_file.name, "format": meter_file.format_name}
                )
            # A file that does not name its meter lends it its own name.
            own_name = Path(meter_file.name).stem
            for series in meter_file.series:
                if series.direction != Direction.SHARED or uses_operators_split:
                    yield meter_file.name, replace(series, meter=series.meter or own_name)


def _warnings(comparison: Comparison, setup: Setup) -> Iterator[str]:
    for month, reason in comparison["months_left_out"].items():
        yield _("%(month)s is left out. %(reason)s") % {"month": month, "reason": explain(reason)}
    if comparison["coverage"] < 1:
        message = _("The readings are %(percent).2f%% complete; the gaps were estimated.")
        yield message % {"percent": min(99.99, 100 * comparison["coverage"])}
    for meter in setup.meters:
        if meter.export_only:
            message = _("Meter %(meter)s only exports. If it is shared, list it under [plant].")
            yield message % {"meter": meter.key}


def _as_json(comparisons: Mapping[Question, Comparison], setup: Setup) -> dict[str, Any]:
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
            "indicator_notes": _in_words(_notes(scores)),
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


def _notes(scores: Mapping[str, Score]) -> dict[str, Reason]:
    return {name: score["note"] for name, score in scores.items() if "note" in score}


def _money(amounts: Amounts, setup: Setup) -> dict[str, float]:
    return {member: amount / 10**setup.minor_digits for member, amount in amounts.items()}


def _in_words(reasons: Mapping[str, Reason]) -> dict[str, str]:
    return {key: explain(reason) for key, reason in reasons.items()}


def _as_text(question: Question, comparison: Comparison, setup: Setup) -> Iterator[str]:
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
    if question is ENERGY and setup.arrangement == Arrangement.OWN_SUPPLIER:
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
        yield from _network_facts(comparison, setup)
        yield from feeder.as_text(comparison, setup)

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
    if any(score["is_estimate"] for row in scores.values() for score in row.values()):
        yield _("~ An estimate from alternate months, as there are not two whole years.")
    for method, row in scores.items():
        for note in dict.fromkeys(map(explain, _notes(row).values())):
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


def _network_facts(comparison: Comparison, setup: Setup) -> Iterator[str]:
    facts, members = comparison["facts"], comparison["member_facts"]
    rows = [
        [_("Use of the network"), *map(printable, members)],
        [_("own peak (kW)"), *(f"{one['own_peak_kw']:,.2f}" for one in members.values())],
        [_("part in the peaks"), *(f"{one['peak_share']:z.1%}" for one in members.values())],
    ]
    money = f"{{:z,.{setup.minor_digits}f}}".format
    if facts["cost"]:
        caused = (money(one["contribution"]["total"]) for one in members.values())
        rows.append([_("cost caused"), *caused])
    yield from [*table(rows), ""]
    yield _("The highest flow was %(peak_kw).1f kW, and the load factor %(load_factor).2f.") % facts
    if facts["cost"]:
        message = _(
            "It was above the threshold, %(limit_kw).1f kW, for %(hours_over_limit).1f hours."
        )
        yield message % facts
        yield _(
            "The cost model gives %(total)s: losses %(losses)s, early replacement "
            "%(replacement)s, fixed %(fixed)s."
        ) % {part: money(amount) for part, amount in facts["cost"].items()}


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
