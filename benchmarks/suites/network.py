"""Every network method on arrays in memory, against the pro-rata pass of the engine suite.

Timed: `window_result` on each of the twelve months' windows, first without the facts that a month
keeps, then with them, the cost model and the indicators. The cars' response has a suite of its own.
"""

from collections.abc import Iterator
from dataclasses import replace

from allocation.engine.compare.comparison import combine, window_result
from allocation.engine.core.setup import Network, Pot
from allocation.engine.network.indicators import NETWORK_INDICATORS
from allocation.engine.questions import NETWORK
from benchmarks import community
from benchmarks.measuring import Measurement, against_pro_rata, best_seconds
from benchmarks.windows import WITHOUT_FEEDER, Year


def measure(*, quick: bool) -> Iterator[Measurement]:
    year = Year(community.USUAL)
    choices = WITHOUT_FEEDER
    indicators = {indicator.id: indicator for indicator in NETWORK_INDICATORS}
    question = replace(NETWORK, indicators=indicators, respond=lambda *_: {})
    without_facts = replace(question, month_facts=lambda *_: {})
    # The connection is small enough to be strained every month.
    setup = replace(year.setup, network=Network(capacity_kw=0.8 * community.USUAL, peak_rate=3))
    costs = dict.fromkeys(Pot, 10.0 * community.USUAL)
    windows = {m: replace(w, setup=setup, costs=costs) for m, w in year.windows.items()}

    def methods() -> None:
        for month, window in windows.items():
            result = window_result(window, month, year.plan, choices, without_facts)
            assert len(result["methods"]) == len(choices)

    def with_indicators() -> None:
        results = [window_result(w, m, year.plan, choices, question) for m, w in windows.items()]
        assert all(result["facts"]["hours_over_limit"] for result in results)
        scores = combine(results, choices, question)["indicators"]
        assert [len(row) for row in scores.values()] == [len(indicators)] * len(choices)

    works = methods, with_indicators, year.pro_rata
    turns = [[best_seconds(work, 3) for work in works] for _ in range(3 if quick else 5)]
    methods_s, indicators_s, pass_s = map(min, zip(*turns, strict=True))
    yield against_pro_rata(f"{len(choices)} network methods", methods_s, pass_s, at_most=25)
    yield against_pro_rata("The same, with the cost model and the indicators", indicators_s, pass_s)
