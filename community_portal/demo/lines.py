"""The demo's invented feeder: a transformer, the lane's cable, and three side arms."""

from itertools import cycle

from allocation.community.models import Community, User
from allocation.engine.feeder.model import Branch
from allocation.metering.feeder.changes import place_meters, set_feeder
from community_portal.demo.households import households

# Ohms per km, and the rating in kVA.
_THICK, _THIN = (0.206, 190), (0.641, 100)
_REACTANCE_OHM_PER_KM = 0.08
_TRANSFORMER_COST = 400  # in metres of cable
_CABLES_M = [
    ("Transformer", "Lane 1", _THICK, 60),
    ("Lane 1", "Lane 2", _THICK, 70),
    ("Lane 2", "School", _THIN, 90),
    ("Lane 2", "Lane 3", _THICK, 80),
    ("Lane 3", "Close 1", _THIN, 50),
    ("Close 1", "Close 2", _THIN, 60),
    ("Lane 3", "Lane 4", _THICK, 80),
    ("Lane 4", "Mill 1", _THIN, 70),
    ("Lane 4", "Lane 5", _THIN, 90),
    ("Lane 5", "Lane 6", _THIN, 120),
]


def lay_the_lines(community: Community, manager: User, plant_meter: str, capacity_kw: int) -> None:
    branches = [Branch("Grid", "Transformer", 0.04, 0.093, capacity_kw, _TRANSFORMER_COST)]
    branches += (
        Branch(start, end, ohm_per_km * m / 1000, _REACTANCE_OHM_PER_KM * m / 1000, rating_kva, m)
        for start, end, (ohm_per_km, rating_kva), m in _CABLES_M
    )
    set_feeder(community=community, actor=manager, branches=branches)
    with_homes = cycle(end for _start, end, *_cable in reversed(_CABLES_M) if end != "School")
    buses = {home.meter: next(with_homes) for home in households()} | {plant_meter: "School"}
    place_meters(community=community, actor=manager, buses=buses)
