"""The shapes of a comparison. All are plain JSON, to be stored and sent as they are.

Money is in whole minor units, by member key. `explain` turns a `Reason` into a sentence.
"""

from collections.abc import Mapping
from typing import Any, NotRequired, TypedDict

from allocation.text import Reason

Amounts = dict[str, int]
# Only the question that stored it knows the shape, such as `network.facts.Facts`.
QuestionData = Mapping[str, Any]


class MonthSummary(TypedDict):
    """The little that `sizing_of` needs to know of a month. Empty if it is left out."""

    month: str
    import_kwh: dict[str, float]
    hours: dict[str, float]
    yield_kwh_per_kwp: dict[str, float] | None


class Sizing(TypedDict):
    """What depends on the whole span. `subscribed_kw` is what adopting that method records."""

    subscribed_kw: dict[str, float]
    own_system_kwp: dict[str, float] | None


class EnergyFigures(TypedDict):
    import_kwh: float
    export_kwh: float
    from_community_kwh: float
    from_grid_kwh: float


class Costs(TypedDict):
    """`methods` and `total` are whole costs: what is invoiced, plus `with_supplier`."""

    total: int
    methods: dict[str, Amounts]
    methods_left_out: dict[str, Reason]
    with_supplier: Amounts
    benchmarks: dict[str, Amounts]
    benchmarks_left_out: dict[str, Reason]
    energy: dict[str, EnergyFigures]
    coverage: float  # the share of the needed readings that was not estimated here


class MonthResult(Costs):
    """With `left_out` set, everything else is empty."""

    month: str  # YYYY-MM, or "all"
    left_out: Reason | None
    start_s: int
    end_s: int
    is_whole_month: bool
    present_throughout: list[str]
    facts: QuestionData
    responses: QuestionData  # by method key


class Distribution(TypedDict):
    """Of the members' relative differences. `left_out` counts those with too small a base."""

    median: float
    variance: float
    percentile_5: float
    percentile_95: float
    bands: list[int]  # members between the edges `indicators.BAND_EDGES`, lowest first
    counted: int
    left_out: int


class Score(TypedDict):
    value: float
    is_estimate: bool
    distribution: Distribution | None
    note: NotRequired[Reason]  # to be shown with the value


class Comparison(Costs):
    """The sum of the months. Indicators go by method key, then by indicator id."""

    months: list[str]
    months_left_out: dict[str, Reason]
    start_s: int
    end_s: int
    indicators: dict[str, dict[str, Score]]
    indicators_left_out: dict[str, dict[str, Reason]]
    facts: QuestionData
    member_facts: QuestionData  # by member key


def notes_of(scores: Mapping[str, Score]) -> dict[str, Reason]:
    return {name: score["note"] for name, score in scores.items() if "note" in score}
