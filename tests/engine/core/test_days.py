import numpy as np
import pytest
from hypothesis import given, settings

from allocation.engine.core.allocate import allocate, day_charges, with_supplier_on
from allocation.engine.core.drivers import Drivers
from allocation.engine.core.indicators import BAND_EDGES, count_in_bands
from allocation.engine.questions import ENERGY
from tests.engine.test_balance import CHOICES, SEEDS, random_community
from tests.support.engine_setups import window_of


@settings(max_examples=25)
@given(SEEDS)
def test_the_days_add_up_to_every_members_charges_under_every_method(seed):
    setup, series = random_community(seed)
    drivers = Drivers(window_of(setup, series))
    days = [slice(first, first + 24) for first in range(0, len(drivers.window.slots), 24)]
    elsewhere = sum(with_supplier_on(drivers, day) for day in days)
    assert elsewhere == pytest.approx(drivers.with_supplier, abs=1e-7)
    for choice in CHOICES:
        if setup.arrangement not in ENERGY.method(choice.method_id).arrangements:
            continue
        charges = allocate(drivers, choice, ENERGY).charges
        parts = [part for day in days for part in day_charges(drivers, charges, day)]
        for charge in charges:
            same = [one.amounts for one in charges if one.kind == charge.kind]
            own = [part for part in parts if part.kind == charge.kind]
            assert sum(part.amounts for part in own) - sum(same) == pytest.approx(0, abs=1e-6)
            if charge.quantity_kwh is not None:
                kwh = sum(part.kwh for part in own)
                assert kwh == pytest.approx(charge.quantity_kwh, abs=1e-6)


def test_a_value_on_an_edge_counts_towards_zero():
    values = np.array([-0.9, -0.5, -0.05, 0, 0.05, 0.06, 0.5, 3])
    assert count_in_bands(values, BAND_EDGES) == [1, 1, 0, 3, 1, 1, 1]
