"""What this version of the engine gives for a synthetic community that uses all its arithmetic.

These are no expected values: other tests show that they are right. They only tell when they move.
`python -m tests.engine.pinned` records them, and never changes a figure within one version.
"""

import json
import math
import sys
from dataclasses import replace
from datetime import date
from pathlib import Path

import numpy as np

from allocation import engine
from allocation.engine.compare.comparison import compare_methods
from allocation.engine.core import setup as inputs
from allocation.engine.core.feeder import Branch, Feeder
from allocation.engine.core.methods import MethodChoice
from allocation.engine.core.parameters import ParameterKind
from allocation.engine.questions import ENERGY, NETWORK
from allocation.periods import DateRange, Month
from tests.support.engine_setups import EXPORT, SHARED, community, readings

RECORD = Path(__file__).with_suffix(".json")
_HOMES = ("a", "b", "c", "d", "e")
# Two days of February and two of March, in half hours so that kW and kWh differ.
_START, _SLOTS = ("2025-02-27", 30), np.arange(4 * 48)


def _wobble(seed):
    """From 0 to 1, by arithmetic that no library's upgrade can change."""
    return (_SLOTS + seed) ** 2 * (37 + 6 * seed) % 101 / 100


def _series():
    sun = np.maximum(0, 6 - abs(_SLOTS / 2 % 24 - 12)) * (0.3 + _wobble(9))
    use = {home: 0.1 + (1 + row / 2) * _wobble(row) ** 2 for row, home in enumerate(_HOMES)}
    for kwh in use.values():
        kwh[100] = 0  # a moment in which nothing flows
    fed_in = {"a": np.maximum(0, sun - use["a"]), "b": np.maximum(0, sun / 2 - use["b"])}
    use |= {home: np.where(kwh > 0, 0, use[home]) for home, kwh in fed_in.items()}
    shared = {home: kwh * (sun > 3) * 0.2 for home, kwh in use.items()}
    use["c"][[7, *range(60, 80)]] = np.nan
    return [
        readings("plant", sun, *_START),
        *(readings(home, kwh, *_START) for home, kwh in use.items()),
        *(readings(home, kwh, *_START, direction=EXPORT) for home, kwh in fed_in.items()),
        *(readings(home, kwh, *_START, direction=SHARED) for home, kwh in shared.items()),
    ]


def cases():
    # Prices are a hundred times the usual, so that a small change moves whole cents.
    evening = inputs.Tariff(30, (inputs.Band(45, 17 * 3600, 21 * 3600),))
    plain = community(
        _HOMES,
        plant=True,
        periods={"e": DateRange(date(2025, 2, 28))},
        holdings=tuple(inputs.Holding(home, units) for units, home in enumerate("abce", 1)),
        prices=(inputs.Prices(evening, 10, plant=2, member_export=12),),
        costs=tuple(map(inputs.Cost, inputs.Pot, (90_000, 20_000, 70_000))),
        network=inputs.Network(capacity_kw=12, peak_rate=20),
    )
    market = inputs.Market("1", lambda start_s, step_s, slots: np.arange(slots) * 7 % 26 - 3.0)
    with_battery = replace(
        plain,
        prices=(inputs.Prices(inputs.Tariff(20, follows_market=True), 4),),
        market=market,
        batteries=(inputs.Battery(5, 2),),
        holdings=(*plain.holdings, inputs.Holding("d", 1, asset=inputs.Asset.BATTERY)),
        costs=(*plain.costs, inputs.Cost(inputs.Pot.ASSETS, 8_000, asset=inputs.Asset.BATTERY)),
        supplier_invoices=(inputs.SupplierInvoice(Month(2025, 2), 900),),
        own_battery_kwh_per_kwp=1,
        subscriptions=(inputs.Subscription("a", 1), inputs.Subscription("d", 4)),
        network=replace(plain.network, levels=(inputs.Subscription("c", 4),)),
    )
    feeder = Feeder(
        branches=(
            Branch("grid", "near", 0.5, 0.1, 8, 2),
            Branch("near", "far", 0.8, 0.1, 3, 1),
            Branch("near", "side", 0.8, 0.1, 6, 1),
        ),
        buses={"a": "far", "b": "near", "c": "far", "d": "side", "e": "far", "plant": "side"},
    )
    yield "collective", ENERGY, plain
    yield "battery", ENERGY, with_battery
    for key in inputs.SharingKey:
        yield (
            key,
            ENERGY,
            replace(plain, arrangement=inputs.Arrangement.OWN_SUPPLIER, sharing_key=key),
        )
    for name, setup, bills_losses in [("network", plain, False), ("losses", with_battery, True)]:
        network = replace(setup.network, feeder=replace(feeder, bills_losses=bills_losses))
        yield name, NETWORK, replace(setup, network=network)


def _choices(question):
    """Each method as it comes, and once more with each of its other options."""
    for method in question.methods.values():
        given = {one.id: 15 for one in method.parameters if one.required and not one.from_settings}
        yield MethodChoice(method.id, method.id, given)
        for one in method.parameters:
            for option in one.options if one.kind == ParameterKind.CHOICE else ():
                if option.id != one.default:
                    key = f"{method.id}:{option.id}"
                    yield MethodChoice(key, method.id, {**given, one.id: option.id})


def figures():
    """Members' amounts by case and method or benchmark, and scores by case and indicator."""
    found, series = {}, _series()
    for case, question, setup in cases():
        result = compare_methods(setup, series, list(_choices(question)), question=question)
        for key, amounts in (result["methods"] | result["benchmarks"]).items():
            found[f"{case} {key}"] = amounts
        for key, scores in result["indicators"].items():
            if case in ("collective", "network") and key in question.methods:
                found[f"{case} {key} scores"] = {
                    name: float(f"{score['value']:.8g}") for name, score in scores.items()
                }
    return found


def moved(recorded, now):
    """A new method or indicator moves nothing."""
    return sorted(
        key
        for key, values in recorded.items()
        if not all(
            math.isclose(now.get(key, {}).get(name, math.nan), value, rel_tol=1e-7, abs_tol=1e-9)
            for name, value in values.items()
        )
    )


def record(path=RECORD):
    before, now = json.loads(path.read_text()), figures()
    if before["version"] >= engine.VERSION and (keys := moved(before["figures"], now)):
        sys.exit(f"Raise allocation.engine.VERSION first. These have moved: {', '.join(keys)}")
    rows = ",\n".join(f"{json.dumps(key)}: {json.dumps(now[key])}" for key in sorted(now))
    path.write_text(f'{{"version": {engine.VERSION}, "figures": {{\n{rows}\n}}}}\n')


if __name__ == "__main__":
    record()
