"""The trading environments of `revenue_share`. A kWh costs 0.30 and sells for 0.10."""

from dataclasses import replace
from datetime import date
from hashlib import sha256

import numpy as np
import pytest
from hypothesis import given, settings

from allocation.engine.core.allocate import allocate
from allocation.engine.core.drivers import Drivers
from allocation.engine.core.feeder import Branch, Feeder
from allocation.engine.core.methods import MethodChoice
from allocation.engine.core.setup import Assignment, Cost, Meter, Network, Pot, Prices
from allocation.engine.core.slots import readings_span
from allocation.engine.network.trading import auction, nearest
from allocation.engine.network.trading.environments import TRADING, trades
from allocation.engine.questions import NETWORK
from allocation.periods import DateRange
from tests.engine.test_balance import SEEDS, random_community
from tests.support.codes import refused
from tests.support.engine_setups import EXPORT, at, community, left_out, readings, window_of


def feeder_of(lines, buses):
    branches = tuple(Branch(start, end, r, x, 100, 1) for start, end, r, x in lines)
    return Network(feeder=Feeder(branches=branches, buses=buses))


STREET = [("grid", "a", 0.01, 0), ("a", "b", 0.01, 0), ("b", "c", 0.02, 0)]


def street(positions_kwh, cost=0, buses=None, **changes):
    """One hour. Each home is on the bus of its name."""
    series = [readings(home, [max(kwh, 0)]) for home, kwh in positions_kwh.items()]
    series += [readings(h, [max(-kwh, 0)], direction=EXPORT) for h, kwh in positions_kwh.items()]
    usual = {
        "costs": (Cost(Pot.NETWORK, cost, span_s=readings_span(series)),),
        "network": feeder_of(STREET, buses or {home: home for home in positions_kwh}),
    }
    return Drivers(window_of(community(list(positions_kwh), **usual | changes), series))


def charges(drivers, trading):
    choice = MethodChoice("it", "revenue_share", {"trading": trading})
    return list(allocate(drivers, choice, NETWORK).amounts.values())


@pytest.mark.parametrize(
    ("trading", "cents"),
    [
        ("no_feed_in", [60, 0, 120]),
        ("supplier", [60, 30, 120]),
        # Half of each need is met at 0.20.
        ("mid_market", [50, 60, 100]),
        (None, [50, 60, 100]),
        # a is nearer and gets 2 kWh; c gets the last and buys 3 at 0.30.
        ("nearest", [40, 60, 110]),
    ],
)
def test_a_cost_as_large_as_the_trade_is_divided_like_it(trading, cents):
    assert charges(street({"a": 2, "b": -3, "c": 4}, sum(cents) / 100), trading) == cents


def test_the_auction_by_hand(monkeypatch):
    # a bids 0.28, b asks 0.12, c bids 0.20 and d asks 0.24. b sells 2 kWh to a at 0.20 and 1 to
    # c at 0.16. c and d do not meet, and turn to the supplier with 3 kWh and 1.
    monkeypatch.setattr(auction, "draw_quotes", lambda *_: np.array([[0.9, 0.1, 0.5, 0.7]]))
    drivers = street({"a": 2, "b": -3, "c": 4, "d": -1}, 2.12, network=Network())
    assert charges(drivers, "auction") == [40, 56, 106, 10]


def test_nobody_trades_at_a_loss_in_the_auction():
    homes = {f"home-{number}": (-1) ** number for number in range(20)}
    assert trades(street(homes), "auction").need_met.any()
    assert not trades(street(homes, prices=(Prices(0.10, 0.30),)), "auction").need_met.any()


def splitmix64(seed, number):
    mixed = (seed + number * 0x9E3779B97F4A7C15) % 2**64
    mixed = (mixed ^ mixed >> 30) * 0xBF58476D1CE4E5B9 % 2**64
    mixed = (mixed ^ mixed >> 27) * 0x94D049BB133111EB % 2**64
    return mixed ^ mixed >> 31


def test_the_draw_depends_on_nothing_but_member_and_slot():
    assert splitmix64(0, 1) == 0xE220A8397B1DCDAF  # the generator's well-known first output
    members, starts_s = ["7", "Zoë"], [at("2025-06-01"), at("2025-06-01 00:15")]
    seeds = [int(sha256(member.encode()).hexdigest()[:16], 16) for member in members]
    expected = [[(splitmix64(seed, start) >> 32) / 2**32 for seed in seeds] for start in starts_s]
    assert auction.draw_quotes(members, np.array(starts_s)).tolist() == expected


@settings(max_examples=25)
@given(SEEDS)
def test_the_auction_agrees_with_an_order_book_kept_trade_by_trade(seed):
    rng = np.random.default_rng(seed)
    positions = rng.integers(-4, 5, (12, 9)) * 0.25
    quotes = rng.integers(0, 2**32, positions.shape) / 2**32
    kwh, value = np.zeros((2, *positions.shape))
    for slot, (left, quote) in enumerate(zip(positions.copy(), quotes, strict=True)):
        while left.max() > 0 > left.min():
            buyer, seller = (
                np.where(left > 0, quote, -1).argmax(),
                np.where(left < 0, quote, 2).argmin(),
            )
            if quote[buyer] < quote[seller]:
                break
            amount, both = min(left[buyer], -left[seller]), [buyer, seller]
            left[both] += -amount, amount
            kwh[slot, both] += amount
            value[slot, both] += amount * quote[both].mean()
    traded, agreed = auction.clear(positions, quotes)
    assert traded * abs(positions) == pytest.approx(kwh)
    assert kwh * agreed == pytest.approx(value)


def test_distance_is_the_impedance_of_the_path():
    lines = [("grid", "a", 9, 9), ("a", "b", 1, 4), ("a", "c", 2, 0)]
    squared = nearest.squared_distances(feeder_of(lines, {}).feeder.branches, ["a", "b", "c"])
    assert np.sqrt(squared) / 1e6 == pytest.approx(
        np.array([[0, 17**0.5, 2], [17**0.5, 0, 5], [2, 5, 0]])
    )


@pytest.mark.parametrize(
    ("positions_kwh", "buses", "bought_kwh"),
    [
        # The own bus comes first.
        ({"p": 2, "q": -3, "r": 4}, "abb", [0, 0, 3]),
        # Equally near, on one bus or on two, goes by need.
        ({"p": 2, "q": -3, "r": 4}, "aba", [1, 0, 2]),
        ({"p": 2, "q": -3, "r": 4}, ["grid", "a", "b"], [1, 0, 2]),
    ],
)
def test_who_is_nearest(positions_kwh, buses, bought_kwh):
    drivers = street(positions_kwh, buses=dict(zip(positions_kwh, buses, strict=True)))
    bought = trades(drivers, "nearest").need_met * drivers.metered.need_kwh
    assert bought[:, 0] == pytest.approx(bought_kwh)


def test_what_a_buyer_declines_goes_to_others_who_are_as_near():
    # Four buses in a row. The third is offered 1.6 kWh by the second and 2.4 by the fourth, and
    # takes half of each. The first is offered 2.4, and then fills up from what was declined.
    need, surplus = np.array([[3.0], [0], [2], [0]]), np.array([[0], [4], [0], [2.4]])
    met, taken = nearest.match(need, surplus, abs(np.arange(4.0) - np.arange(4.0)[:, None]))
    assert (met * need)[:, 0] == pytest.approx([3, 0, 2, 0])
    assert (taken * surplus)[:, 0] == pytest.approx([0, 3.8, 0, 1.2])


def test_a_member_trades_from_the_meter_that_they_have_longest():
    moved = date(2025, 6, 2)
    series = [readings(meter, [1] * 72) for meter in ("old", "q", "r")]
    series += [readings("p", [0] * 72), readings("p", [1] * 72, direction=EXPORT)]
    homes = community(["p", "q", "r"])
    setup = replace(
        homes,
        meters=(*homes.meters, Meter("old")),
        assignments=(
            *homes.assignments[:2],
            Assignment("old", "r", DateRange(None, moved)),
            Assignment("r", "r", DateRange(moved)),
        ),
        network=feeder_of(STREET, {"p": "a", "q": "b", "old": "c", "r": "a"}),
    )
    met = trades(Drivers(window_of(setup, series)), "nearest").need_met
    assert met.mean(axis=1)[1:].tolist() == [0, 1]


def test_what_cannot_be_used_says_why():
    homes = {"a": 2, "b": -3}
    with left_out("no_feeder"):
        charges(street(homes, network=Network()), "nearest")
    with left_out("unplaced_meters", count="1", meters="b"):
        charges(street(homes, buses={"a": "a"}), "nearest")
    for wrong in "Auction", 1, ["auction"], "":
        with refused("bad_parameter", "trading") as caught:
            charges(street(homes), wrong)
        assert "no_feed_in, supplier, mid_market" in str(caught.value)


@settings(max_examples=40)
@given(SEEDS)
def test_energy_and_money_are_conserved_at_prices_between_sell_and_buy(seed):
    """The random prices are often negative, and `sell` is above `buy` half the time."""
    (setup, series), rng = random_community(seed), np.random.default_rng(seed)
    lines = [(str(rng.integers(n)), str(n), *rng.integers(0, 3, 2) / 100) for n in range(1, 6)]
    buses = {meter.key: str(rng.integers(6)) for meter in setup.meters}
    drivers = Drivers(window_of(replace(setup, network=feeder_of(lines, buses)), series))
    flows, prices = drivers.metered, drivers.window.prices
    lowest, highest = np.sort([prices.buy, prices.sell], axis=0)
    for trading in (option.id for option in TRADING.options):
        deals = trades(drivers, trading)
        bought, sold = flows.need_kwh * deals.need_met, flows.surplus_kwh * deals.surplus_taken
        from_supplier, to_supplier = flows.need_kwh - bought, flows.surplus_kwh - sold
        assert min(kwh.min() for kwh in (bought, sold, from_supplier, to_supplier)) > -1e-9
        net_kwh = (from_supplier - to_supplier).sum(axis=0)
        assert net_kwh == pytest.approx(flows.shortfall_kwh, abs=1e-8)
        assert ((bought - sold) * deals.local_price).sum(axis=0) == pytest.approx(0, abs=1e-9)
        assert (
            (lowest - 1e-12 <= deals.local_price) & (deals.local_price <= highest + 1e-12)
        ).all()
        if trading == "nearest":
            assert bought.sum(axis=0) == pytest.approx(flows.traded_kwh, abs=1e-9)
        choice = MethodChoice("it", "revenue_share", {"trading": trading})
        exact = sum(one.amounts.sum() for one in allocate(drivers, choice, NETWORK).charges)
        assert exact == pytest.approx(drivers.window.costs[Pot.NETWORK], abs=1e-7)
