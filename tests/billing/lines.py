"""A feeder for the community of `tests.comparison.scenario`."""

from allocation.engine.feeder.model import Branch
from allocation.metering.feeder.changes import place_meters, set_feeder

BUSES = {"ana-meter": "near", "ben-meter": "far", "cho-meter": "side", "plant": "side"}


def lay_feeder(cast, ohm=1.0, buses=BUSES, **settings):
    """grid - near - far, and near - side. Ben's 2.25 kW overload the line to `far`."""
    where = {"community": cast.community, "actor": cast.manager}
    branches = [
        Branch("grid", "near", ohm, 0, 10, 2),
        Branch("near", "far", ohm, 0, 2, 1),
        Branch("near", "side", ohm, 0, 10, 1),
    ]
    set_feeder(**where, branches=branches, **settings)
    place_meters(**where, buses=buses)
