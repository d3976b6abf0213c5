"""`community-portal rank`: count, or recount, a vote."""

import argparse
import json
from collections import Counter
from contextlib import suppress
from pathlib import Path

from allocation.engine.questions import QUESTIONS
from allocation.errors import InputError
from allocation.readers.problems import printable
from allocation.text import gettext as _
from allocation.values import parse_json
from community_portal.cli.console import aligned, explaining
from decision.ranking import wording
from decision.ranking.record import BY_SHARES, JOINER, Record
from decision.ranking.record_file import read_record
from decision.ranking.sensitivity import FullResult, count_with_sensitivity
from decision.ranking.wording import format_distinctly


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("record", metavar="RECORD.json", type=Path, help="a vote's record")
    parser.add_argument("--json", action="store_true", help="print one JSON object")


def run(args: argparse.Namespace) -> None:
    with explaining(args.record):
        content = args.record.read_bytes()
    record = _read(args.record, content)
    result = count_with_sensitivity(record)
    if args.json:
        print(json.dumps(result, indent=2))
    else:
        if record.question in QUESTIONS:
            print(_(QUESTIONS[record.question].record_subject))
        print(_report(record, result, _method_names(record, content)))


def _read(path: Path, content: bytes) -> Record:
    try:
        return read_record(content)
    except InputError as error:
        raise InputError(
            printable(f"{path}: {error}"), code=error.code, field=error.field
        ) from None


def _method_names(record: Record, content: bytes) -> dict[str, str]:
    """As on the ballot. The key "about" may hold anything, so an id stands in where need be."""
    names = {key: key for key in record.methods}
    with suppress(InputError, KeyError):
        described = parse_json(content).entries()["about"].entries()["methods"].entries()
        for key in names:
            with suppress(InputError, KeyError):
                names[key] = described[key].entries()["name"].name()
    uses = Counter(names.values())
    return {
        key: printable(name if uses[name] == 1 else f"{name} ({key})")
        for key, name in names.items()
    }


def _group_name(record: Record, group: str) -> str:
    names = {}
    if question := QUESTIONS.get(record.question):
        concerns = *question.concerns, *question.optional_concerns
        names = {concern.id: _(concern.name) for concern in concerns}
    parts = group.split(JOINER)
    if names.keys() >= set(parts):
        return f" {JOINER} ".join(names[part] for part in parts)
    return printable(group)


def _report(record: Record, result: FullResult, names: dict[str, str]) -> str:
    outcome = wording.outcome_in_words(result, names)
    quorum = wording.quorum_in_words(record)
    if not result["ranking"]:
        return f"{outcome}\n{quorum}".strip()
    rules = [result["mean"], result["geometric_mean"], result["maximin"], result["minimax"]]
    columns = [format_distinctly(scores, "{:.{}f}".format) for scores in rules]
    titles = [_("Method"), _("Place"), _("Mean"), _("Geometric mean"), "Maximin", "Minimax"]
    methods = [
        [names[method], str(place), *(column[method] for column in columns)]
        for place, method in enumerate(result["ranking"], 1)
    ]
    size = _("Shares, in per cent") if record.weighting == BY_SHARES else _("Voters")
    groups, winner = [[_("Group"), size, _("Score for the winner")]], result["ranking"][0]
    groups += [
        [_group_name(record, group.name), f"{group.voters:g}", f"{scores[winner]:.3f}"]
        for group in record.groups
        if (scores := result["groups"].get(group.name))
    ]
    rule = wording.rule_in_words(result["rule"])
    blocks = [
        [
            outcome,
            wording.satisfaction_in_words(result),
            rule,
            quorum,
            *wording.winner_notes(result, names),
        ],
        aligned([titles, *methods]),
        wording.lower_tie_notes(result, names),
        aligned(groups),
        *_sensitivity_blocks(result, names),
    ]
    return "\n\n".join("\n".join(filter(None, lines)) for lines in blocks if lines)


def _sensitivity_blocks(result: FullResult, names: dict[str, str]) -> list[list[str]]:
    if (sensitivity := result["firmness"]) is None:
        return []
    winner = result["ranking"][0]
    dropping = wording.rank_reversal_notes(sensitivity, winner, names)
    if (resampling := sensitivity["resampling"]) is None:
        return [dropping]
    wins = [[_("Method"), _("Wins in %(rounds)d recounts (seed %(seed)d)") % resampling]]
    wins += [[names[method], str(times)] for method, times in resampling["wins"].items() if times]
    return [[wording.sensitivity_in_words(result), *dropping], aligned(wins)]
