"""The five properties of Gonzalez-Asenjo et al. (2023), in a single slot.

Each check says whether a property holds in one case. Where the catalogue promises it, it must hold
in every case; where it does not, a counter-example must fail the same check.
"""

from typing import NamedTuple

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from allocation.engine.core.methods import MarketProperty
from allocation.engine.core.setup import Holding, Prices
from allocation.engine.energy.market_methods import MARKET_METHODS
from tests.support.engine_setups import bill, community, readings

BUY, SELL, NOISE = 0.30, 0.10, 1e-9


class Case(NamedTuple):
    use: list  # the first member is the one whose use changes
    units: list
    output: float
    more: float = 1

    @property
    def overuse(self):
        return np.array(self.use) - np.array(self.units) / sum(self.units) * self.output


@st.composite
def cases(draw):
    homes = draw(st.lists(st.tuples(st.integers(0, 8), st.integers(1, 4)), min_size=2, max_size=5))
    use, units = map(list, zip(*homes, strict=True))
    return Case(use, units, draw(st.integers(0, 25)), draw(st.integers(1, 4)))


def costs(method, case, extra=0):
    homes = [f"home-{number}" for number in range(len(case.use))]
    use = [case.use[0] + extra, *case.use[1:]]
    series = [readings(name, [kwh]) for name, kwh in zip(homes, use, strict=True)]
    holdings = tuple(map(Holding, homes, case.units))
    setup = community(homes, plant=True, holdings=holdings, prices=(Prices(BUY, SELL),))
    parameters = {"price": 0.13} if method == "fixed_price" else {}
    allocation = bill(setup, [*series, readings("plant", [case.output])], method, **parameters)
    return sum(charge.amounts for charge in allocation.charges)


def alone(kwh):
    return np.where(kwh > 0, BUY, SELL) * kwh


def nobody_worse_off(method, case):
    return (costs(method, case) <= alone(case.overuse) + NOISE).all()


def efficient(method, case):
    """Nothing is cheaper for all together than netting their positions."""
    return abs(costs(method, case).sum() - alone(case.overuse.sum())) < NOISE


def ranks_with_overuse(method, case):
    cost, overuse = costs(method, case), case.overuse
    return (cost[:, None] > cost + NOISE)[overuse[:, None] > overuse + NOISE].all()


def continuous(method, case):
    return np.abs(costs(method, case, extra=1e-5) - costs(method, case)).max() < 1e-4


def rises_with_use(method, case):
    return costs(method, case, extra=case.more)[0] > costs(method, case)[0] + NOISE


CHECKS = {
    MarketProperty.NOBODY_WORSE_OFF: nobody_worse_off,
    MarketProperty.EFFICIENT: efficient,
    MarketProperty.RANKS_WITH_OVERUSE: ranks_with_overuse,
    MarketProperty.CONTINUOUS: continuous,
    MarketProperty.RISES_WITH_USE: rises_with_use,
}
JUST_ENOUGH = Case([1, 9], [1, 1], 10)
COUNTER_EXAMPLES = {
    # The seller's 4 kWh earn 0.40; after using one more, the other 3 are scarce and earn 0.90.
    ("marginal_price", "continuous"): JUST_ENOUGH,
    ("marginal_price", "rises_with_use"): JUST_ENOUGH,
    # Sellers get nothing, however much they have left over.
    ("bill_sharing", "nobody_worse_off"): JUST_ENOUGH,
    ("bill_sharing", "ranks_with_overuse"): Case([0, 1, 9], [1, 1, 1], 9),
    ("bill_sharing", "rises_with_use"): JUST_ENOUGH,
    # The first is 0.1 kWh further over than the second, but gets eight times the refund.
    ("surplus_by_share", "ranks_with_overuse"): Case([8.6, 1.5, 0], [8, 1, 1], 10),
}
PAIRS = [(method, name) for method in MARKET_METHODS for name in MarketProperty]


@pytest.mark.parametrize(("method", "name"), [(m.id, n) for m, n in PAIRS if n in m.guarantees])
@given(case=cases())
@example(case=JUST_ENOUGH)
def test_a_guaranteed_property_holds(method, name, case):
    assert CHECKS[name](method, case)


@pytest.mark.parametrize(("method", "name"), [(m.id, n) for m, n in PAIRS if n not in m.guarantees])
def test_any_other_property_has_a_counter_example(method, name):
    assert not CHECKS[name](method, COUNTER_EXAMPLES[method, name])
