"""`community-portal compare`: every method on meter files, without a database."""

import argparse
import json
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from allocation.engine.compare.comparison import compare_methods
from allocation.engine.core.results import Comparison
from allocation.engine.core.series import Direction, Series
from allocation.engine.core.setup import Setup, SharingKey
from allocation.engine.questions import MAIN_QUESTION, NETWORK, QUESTIONS
from allocation.engine.readings.merge import merge
from allocation.errors import InputError
from allocation.readers.setup_file import SetupFile, read_setup_file
from allocation.text import explain
from allocation.text import gettext as _
from community_portal.cli.compare import network
from community_portal.cli.compare.output import as_json, as_text
from community_portal.cli.console import add_reader_arguments, explaining, read_path, warn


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
            question: compare_methods(
                setup, series, choices, by_month=setup_file.by_month, question=question
            )
            for question, choices in asked.items()
        }
    except InputError as error:
        raise InputError(f"{', '.join(map(str, args.files))}: {error}", code=error.code) from None
    warn(_warnings(comparisons[MAIN_QUESTION], setup))
    if NETWORK in comparisons:
        warn(network.warnings(comparisons[NETWORK], setup))
    if args.json:
        print(json.dumps(as_json(comparisons, setup), indent=2, allow_nan=False))
    else:
        print("\n\n".join("\n".join(as_text(*one, setup)) for one in comparisons.items()))


def _read_setup(args: argparse.Namespace) -> SetupFile:
    with explaining(args.setup):
        setup_file = read_setup_file(str(args.setup), args.setup.read_bytes())
    return network.add_to(setup_file, args) if setup_file.feeder_path else setup_file


def _read_files(args: argparse.Namespace, setup_file: SetupFile) -> Iterator[tuple[str, Series]]:
    zone, plants = setup_file.settings.zone, setup_file.plant_meters
    uses_operators_split = setup_file.settings.sharing_key == SharingKey.OPERATOR
    for path in args.files:
        for meter_file in read_path(path, args, timezone=zone, plant_meters=plants):
            if meter_file.prices is not None:
                message = _(
                    "%(file)s holds prices (%(format)s), not meter readings. Leave it out; "
                    "prices go in the setup file."
                )
                message %= {"file": meter_file.name, "format": meter_file.format_name}
                raise InputError(message, code="prices_as_readings", field="files")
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
