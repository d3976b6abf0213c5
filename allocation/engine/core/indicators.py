"""How the methods score on what members care about (Li 2022, section 5.1; Hennig 2022)."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from allocation.engine.core.arrays import Floats, Ints, as_table
from allocation.engine.core.methods import Method
from allocation.engine.core.reasons import NotComputableError
from allocation.engine.core.results import Comparison, MonthResult, QuestionData, Score
from allocation.periods import Month
from allocation.text import because, gettext_noop

SMALLEST_BASE = 0.05  # of the median
BAND_EDGES = (-0.5, -0.2, -0.05, 0.05, 0.2, 0.5)


@dataclass(frozen=True)
class Setting:
    """What all methods are judged against. Arrays go by `members`."""

    totals: Comparison
    months: Sequence[MonthResult]
    members: Sequence[str]

    @cached_property
    def benchmarks(self) -> dict[str, Floats]:
        amounts = self.totals["benchmarks"]
        table = as_table(list(amounts.values()), self.members).astype(float)
        return dict(zip(amounts, table, strict=True))

    @cached_property
    def present_throughout(self) -> np.ndarray:
        """Months by members."""
        present = (set(month["present_throughout"]) for month in self.months)
        return np.array([[member in there for member in self.members] for there in present])

    @cached_property
    def two_years(self) -> list[int] | None:
        """The places in `months` of the last 24 whole ones, if they follow each other."""
        whole = [row for row, month in enumerate(self.months) if month["is_whole_month"]][-24:]
        if len(whole) < 24:
            return None
        first, last = (Month.parse(self.months[row]["month"]) for row in (whole[0], whole[-1]))
        return whole if first + 23 == last else None

    @cached_property
    def steady_cells(self) -> tuple[np.ndarray, ...]:
        """Two years or else all pairs of months, by those who were members all that time."""
        rows = self.two_years or range(len(self.months) // 2 * 2)
        steady = set(self.members).intersection(
            *(self.months[row]["present_throughout"] for row in rows)
        )
        return np.ix_(rows, [member in steady for member in self.members])


@dataclass(frozen=True, eq=False)
class Outcome:
    """One method's results: what an indicator is computed from."""

    method: Method
    monthly_minor: Ints  # months by members
    setting: Setting
    key: str = ""  # of the choice


@dataclass(frozen=True)
class Indicator:
    id: str
    name: str
    explanation: str
    better: Literal["higher", "lower"]
    score: Callable[[Outcome], Score]  # raises NotComputableError
    shown_as: Literal["number", "percent", "yes_or_no", "money", "price"] = "number"
    is_variance: bool = False  # pages show its root, which has a unit that people know
    out_of: int | None = None
    distribution: str = ""  # what the members' differences are, if the score has a distribution
    target: float | None = None  # if set, `better` speaks of the distance from it
    # Given the comparison's facts. One that does not apply is neither scored nor missed.
    applies: Callable[[QuestionData], bool] = lambda facts: True
    is_trait: bool = False  # of the method itself, and so the same on any readings
    is_simulated: bool = False  # it rests on invented loads
    # `name` says what is measured. A ballot may need a name and explanation of what one would want.
    as_concern: tuple[str, str] | None = None

    def ranked_value(self, value: float) -> float:
        """The figure to which `better` applies."""
        return value if self.target is None else abs(value - self.target)


def spread(values: Floats, bases: Floats, *, is_estimate: bool = False) -> Score:
    """The typical relative difference of the members' values from their bases."""
    sizes = np.abs(bases)
    smallest = SMALLEST_BASE * _percentiles(sizes, [50])[0] if len(sizes) else 0
    counted = (sizes > 0) & (sizes >= smallest)
    index = (values - bases)[counted] / sizes[counted]
    if len(index) < 2:
        message = gettext_noop("This needs at least two members with costs to compare.")
        raise NotComputableError(because(message))
    low, median, high = _percentiles(index, [5, 50, 95])
    return {
        "value": float(np.sqrt(index @ index / (len(index) - 1))),
        "is_estimate": is_estimate,
        "distribution": {
            "median": median,
            "variance": float(index.var(ddof=1)),
            "percentile_5": low,
            "percentile_95": high,
            "bands": count_in_bands(index, BAND_EDGES),
            "counted": len(index),
            "left_out": len(bases) - len(index),
        },
    }


def count_in_bands(values: Floats, edges: Sequence[float]) -> list[int]:
    """Below the first edge, between each two, and above the last. An edge counts towards zero."""
    find = np.array(edges).searchsorted
    bands = np.where(values > 0, find(values, "left"), find(values, "right"))
    return np.bincount(bands, minlength=len(edges) + 1).tolist()


def _percentiles(values: Floats, percents: list[float]) -> list[float]:
    # The same as np.percentile, which takes many times longer on short arrays.
    return np.interp(
        percents, np.arange(len(values)) * 100 / max(len(values) - 1, 1), np.sort(values)
    ).tolist()


def plain_score(value: float) -> Score:
    return {"value": value, "is_estimate": False, "distribution": None}


def _predictability(outcome: Outcome) -> Score:
    if len(outcome.monthly_minor) < 2:
        raise NotComputableError(because(gettext_noop("This needs at least two separate months.")))
    costs = outcome.monthly_minor[outcome.setting.steady_cells].astype(float)
    if outcome.setting.two_years:
        return spread(costs[12:].sum(axis=0), costs[:12].sum(axis=0))
    odd, even = costs[::2].sum(axis=0), costs[1::2].sum(axis=0)
    if len(odd) and odd.sum() * even.sum() <= 0:
        message = gettext_noop("The months' totals are too unlike each other to compare.")
        raise NotComputableError(because(message))
    return spread(even * odd.sum() / (even.sum() or 1), odd, is_estimate=True)


# Every question can use these two.
PREDICTABILITY = Indicator(
    "predictability",
    gettext_noop("Change from year to year"),
    gettext_noop("How much a household's cost typically changes from one year to the next."),
    "lower",
    _predictability,
    shown_as="percent",
    distribution=gettext_noop("What members pay, against the year before"),
)
SIMPLICITY = Indicator(
    "simplicity",
    gettext_noop("Effort to understand"),
    gettext_noop("From 1, a single flat price, to 4, several parts or ever-changing prices."),
    "lower",
    lambda outcome: plain_score(outcome.method.traits.simplicity),
    is_trait=True,
    out_of=4,
    as_concern=(
        gettext_noop("Easy to understand"),
        gettext_noop("A bill has few parts, and its prices are easy to follow."),
    ),
)
