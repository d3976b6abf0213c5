"""The two methods that need a feeder (Abdelmotteleb 2018, sections 3.1 and 3.2)."""

from collections.abc import Callable
from functools import partial

import numpy as np

from allocation.engine.core.arrays import Floats, ratio
from allocation.engine.core.charges import Basis, Charge, LineKind, Origin
from allocation.engine.core.drivers import Drivers
from allocation.engine.core.methods import PriceSignal, SharedLimit
from allocation.engine.core.series import Direction
from allocation.engine.network import keys, lines
from allocation.engine.network.feeder.state import (
    PeakRates,
    billed_losses,
    branch_peak_rates,
    feeder_peak_rates,
    peaks,
    solved_state,
)

_Valued = Callable[[Floats], Floats]


def locational_peak(drivers: Drivers) -> list[Charge]:
    """`locational part + (cost - surplus) * signed share of the flow at the feeder's peak`.

    Abdelmotteleb (2018), sections 3.1 and 3.2.1.
    """
    rates = drivers.once(feeder_peak_rates)
    return [
        *drivers.once(locational_part),
        _at_peaks(drivers, lines.FEEDER_PEAK, rates),
        keys.per_head_charge(drivers, lines.REST, rates.without_flow),
    ]


def marginal_participation(drivers: Drivers) -> list[Charge]:
    """`locational part + sum((branch's cost - its surplus) * signed share of its peak flow)`.

    Abdelmotteleb (2018), sections 3.1 and 3.2.2.
    """
    rates = drivers.once(branch_peak_rates)
    return [
        *drivers.once(locational_part),
        _at_peaks(drivers, lines.BRANCH_PEAKS, rates),
        keys.per_head_charge(drivers, lines.UNUSED_BRANCHES, rates.without_flow),
    ]


def locational_part(drivers: Drivers) -> list[Charge]:
    """Adds up to the surplus. Billed losses are in the prices already: they are not given back."""
    state = solved_state(drivers)
    placed, whole = state.placement, np.ones(len(drivers.window.slots))

    def priced(kind: LineKind, money: _Valued, energy: _Valued) -> Charge:
        def kwh_in(marked: Floats) -> Floats:
            return energy(placed.everywhere(marked))

        origin = Origin(Basis.MOMENT, lambda marked: money(state.markup * marked), kwh_in)
        amounts, kwh = money(state.markup), kwh_in(whole)
        levy = float(ratio(amounts.sum(), kwh.sum())), float(kwh.sum())
        return Charge(kind, amounts, kwh, origin=origin, levy=levy)

    drawn, fed = partial(placed.own, Direction.IMPORT), partial(placed.own, Direction.EXPORT)
    returned = billed_losses(drivers) - state.losses_cost
    origin = Origin(Basis.LOSSES, lambda marked: state.by_position(returned * marked))
    credit = keys.as_shares(lines.LOSSES_RETURNED, state.by_position(returned), origin)
    return [
        priced(lines.LOCATION_DRAWN, drawn, drawn),
        priced(lines.LOCATION_FED, lambda rates: -fed(rates), fed),
        priced(lines.LOCATION_SHARED, placed.shared, partial(placed.shared, both_ways=True)),
        credit._replace(levy=(1.0, float(returned.sum()))),
    ]


def _at_peaks(drivers: Drivers, kind: LineKind, rates: PeakRates) -> Charge:
    placed, window = solved_state(drivers).placement, drivers.window
    origin = Origin(Basis.FLOW_PEAK, lambda marked: placed.net(rates.per_kwh * marked))
    kw_years = rates.kw * window.years
    charge = keys.as_shares(kind, placed.net(rates.per_kwh), origin)
    return charge._replace(levy=(rates.pot / (kw_years or np.inf), kw_years))


def _signal(drivers: Drivers, peak_rates: Callable[[Drivers], PeakRates]) -> PriceSignal:
    """For the average home: its prices, and its rates for raising the feeder's peak."""
    rates = drivers.once(peak_rates)
    state, (slots, kw) = solved_state(drivers), drivers.once(peaks)
    buses = [home.bus for home in state.placement.homes]
    weights = np.bincount(buses, minlength=len(kw)) / max(len(buses), 1)
    hours, at_peaks = drivers.window.slots.hours, weights @ rates.per_kwh
    room_kwh = (abs(kw[0]) - state.load_kw.sum(axis=0)) * hours
    # The feeder's own peak is in the limit, unless drawing eases it.
    per_kwh = weights @ state.markup + at_peaks
    per_kwh[slots[0]] -= max(at_peaks[slots[0]], 0)
    return PriceSignal(per_kwh, SharedLimit(room_kwh, float(np.abs(at_peaks).sum())))


locational_peak_signal = partial(_signal, peak_rates=feeder_peak_rates)
marginal_participation_signal = partial(_signal, peak_rates=branch_peak_rates)
