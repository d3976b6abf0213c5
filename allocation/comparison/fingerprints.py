"""Digests of the inputs, by which a result can tell that it is out of date."""

import hashlib
import json
from collections.abc import Sequence
from dataclasses import asdict, replace

from allocation.community.models import Community
from allocation.engine import setup as engine
from allocation.engine.catalogue import MethodChoice
from allocation.engine.questions import ENERGY, NETWORK
from allocation.metering import store


def fingerprint(
    community: Community,
    setup: engine.Setup,
    choices: Sequence[MethodChoice],
    question: str = ENERGY.id,
) -> dict[str, str]:
    """A digest of each kind of input. It reads no readings, only which versions there are."""
    # Through JSON, so that a default of (7, 23) and a typed [7.0, 23.0] are the same.
    methods = json.loads(json.dumps([asdict(choice) for choice in choices]), parse_int=float)
    # Which ways a meter runs follows from the readings, and is no change that somebody made.
    meters = tuple(replace(one, export_only=False, two_way_since_s=None) for one in setup.meters)
    network_costs = [cost for cost in setup.costs if cost.pot == engine.Pot.NETWORK]
    costs = tuple(cost for cost in setup.costs if cost not in network_costs)
    rates = (rate for one in setup.prices for rate in vars(one).values())
    is_followed = any(isinstance(rate, engine.Tariff) and rate.follows_market for rate in rates)
    market = setup.market if is_followed else None
    parts = {
        "setup": replace(
            setup, meters=meters, costs=costs, market=market, network=engine.Network()
        ),
        "readings": store.readings_version(community),
        "methods": methods,
    }
    if question == NETWORK.id:
        parts["network"] = network_costs, setup.network, setup.market
    return {name: hashlib.sha256(repr(part).encode()).hexdigest() for name, part in parts.items()}
