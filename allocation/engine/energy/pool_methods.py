"""Methods that credit exports, then divide one pool by a key (Li 2022, section 3.4).

Each docstring gives a member's part of the pool. `share(k)` is their `k` over everyone's, `E` their
import, `t` their time as a member, `lf` the load factor, and `cp` their mean share of the import in
the busiest slots.
"""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from allocation.engine.core.arrays import Floats, row_blocks, weighted
from allocation.engine.core.charges import (
    BY_TIME,
    NOISE,
    Basis,
    Charge,
    LineKind,
    Origin,
    divide,
    own_peak_origin,
    shared_peak_key,
    shares_of,
    slot_by_slot,
)
from allocation.engine.core.drivers import Drivers
from allocation.engine.core.methods import Method, Traits
from allocation.engine.core.parameters import PEAKS, Parameter, hours_of_day
from allocation.engine.core.reasons import NotComputableError
from allocation.engine.core.setup import Pot
from allocation.text import because, gettext_noop

EXPORT_CREDIT = LineKind("export_credit", gettext_noop("Energy you fed in"), is_payout=True)
PER_HEAD = LineKind("per_head", gettext_noop("Equal share of the costs"))
ENERGY = LineKind("energy", gettext_noop("Energy you used"))
OFF_PEAK = LineKind("off_peak_energy", gettext_noop("Energy in off-peak hours"))
PEAK = LineKind("peak_energy", gettext_noop("Energy in peak hours"))
BASE = LineKind("base_energy", gettext_noop("Energy up to the average level"))
EXCESS = LineKind("excess_energy", gettext_noop("Energy above the average level"))
CAPACITY = LineKind("subscribed_capacity", gettext_noop("Your subscribed capacity"))
SHARED_PEAK = LineKind("coincident_peak", gettext_noop("Your part in the community's peak"))
OWN_PEAK = LineKind("own_peak", gettext_noop("Your own highest use"))
PEAK_EXCESS = LineKind("peak_excess", gettext_noop("Your highest use above your average"))
SERVICE = LineKind("service", gettext_noop("Running the community"))


def _credit(drivers: Drivers) -> Charge:
    return drivers.once(_export_credit)


def _export_credit(drivers: Drivers) -> Charge:
    flows = drivers.billed
    origin = slot_by_slot(flows.export_kwh, -drivers.window.prices.member_export)
    return Charge(EXPORT_CREDIT, -flows.export_credit, flows.exported_kwh, origin=origin)


def _by_energy(
    drivers: Drivers,
    kind: LineKind,
    pot: float,
    energy_kwh: Floats,
    kwh_in: Callable[[Floats], Floats],
) -> Charge:
    """A pot divided by kWh is a price per kWh."""
    if energy_kwh.max() > NOISE:
        origin = Origin(Basis.ENERGY, key=kwh_in, kwh=kwh_in)
        return Charge(kind, pot * shares_of(energy_kwh), energy_kwh, origin=origin)
    if kind is ENERGY:
        return divide(PER_HEAD, pot, drivers.presence)
    return _by_use(drivers, pot)


def _by_use(drivers: Drivers, pot: float) -> Charge:
    flows = drivers.billed
    return _by_energy(drivers, ENERGY, pot, flows.used_kwh, partial(weighted, flows.import_kwh))


def _by_band(drivers: Drivers, kind: LineKind, pot: float, band: Floats) -> Charge:
    def kwh_in(marked: Floats) -> Floats:
        return weighted(drivers.billed.import_kwh, marked * band)

    return _by_energy(drivers, kind, pot, kwh_in(band), kwh_in)


def _by_key(
    drivers: Drivers, kind: LineKind, pot: float, key: Floats, origin: Origin = BY_TIME
) -> Charge:
    return divide(kind, pot, key, origin) if key.max() > NOISE else _by_use(drivers, pot)


def _by_shared_peak(drivers: Drivers, pot: float, peaks: int) -> Charge:
    return _by_key(drivers, SHARED_PEAK, pot, *drivers.once(_shared_peak_key, peaks))


def _shared_peak_key(drivers: Drivers, peaks: int) -> tuple[Floats, Origin]:
    return shared_peak_key(drivers.billed, peaks)


def _by_own_peak(drivers: Drivers, kind: LineKind, pot: float, key: Floats) -> Charge:
    return _by_key(drivers, kind, pot, key, own_peak_origin(drivers.billed))


def _energy_and_peak(
    drivers: Drivers, pot: float, energy_share: float | None, peaks: int
) -> list[Charge]:
    share = drivers.billed.load_factor if energy_share is None else energy_share
    return [_by_use(drivers, pot * share), _by_shared_peak(drivers, pot * (1 - share), peaks)]


def equal(drivers: Drivers) -> list[Charge]:
    """`share(t)`. Li (2022), M1, equation 3.1."""
    return [divide(PER_HEAD, drivers.pool, drivers.presence), _credit(drivers)]


def flat_energy(drivers: Drivers) -> list[Charge]:
    """`share(E)`. Li (2022), M2, equation 3.2."""
    return [_by_use(drivers, drivers.pool), _credit(drivers)]


def time_of_use(drivers: Drivers, peak_hours: Sequence[float]) -> list[Charge]:
    """`w share(off-peak E) + (1 - w) share(peak E)`. Li (2022), M3, equations 3.3 to 3.9.

    `w` is `lf` times the fraction of the slots that are off-peak.
    """
    flows, in_peak = drivers.billed, drivers.window.in_hours(peak_hours)
    off_peak_pot = drivers.pool * flows.load_factor * (np.count_nonzero(~in_peak) / len(in_peak))
    return [
        _by_band(drivers, OFF_PEAK, off_peak_pot, (~in_peak).astype(float)),
        _by_band(drivers, PEAK, drivers.pool - off_peak_pot, in_peak.astype(float)),
        _credit(drivers),
    ]


def capacity_subscription(drivers: Drivers) -> list[Charge]:
    """`share(subscribed kW * t)`. Li (2022), M4, equation 3.10."""
    subscribed_kw = drivers.window.subscribed_kw
    if unrecorded := int(np.isnan(subscribed_kw).sum()):
        message = gettext_noop(
            "The subscribed capacity is missing for %(count)s of the members. Record it first."
        )
        raise NotComputableError(because(message, count=unrecorded), code="missing_subscription")
    key = subscribed_kw * drivers.presence
    return [_by_key(drivers, CAPACITY, drivers.pool, key), _credit(drivers)]


def coincident_peak(drivers: Drivers, peaks: int) -> list[Charge]:
    """`cp`. Li (2022), M5, equation 3.11, which takes one peak."""
    return [_by_shared_peak(drivers, drivers.pool, peaks), _credit(drivers)]


def non_coincident_peak(drivers: Drivers) -> list[Charge]:
    """`share(own peak)`. Li (2022), M6, equation 3.12."""
    key = drivers.billed.own_peak_kwh
    return [_by_own_peak(drivers, OWN_PEAK, drivers.pool, key), _credit(drivers)]


def segmented_energy(drivers: Drivers) -> list[Charge]:
    """`lf share(B) + (1 - lf) share(E - B)`. Li (2022), M7, equations 3.13 to 3.16.

    `B` sums each slot's import up to the mean import per member and slot.
    """
    flows, pool = drivers.billed, drivers.pool
    threshold_kwh = flows.used_kwh.sum() / flows.slots_present.sum()
    blocks = (flows.import_kwh[rows] for rows in row_blocks(flows.import_kwh))
    base_kwh = np.concatenate([one.clip(-np.inf, threshold_kwh).sum(axis=1) for one in blocks])
    excess_kwh = np.where(flows.own_peak_kwh > threshold_kwh + NOISE, flows.used_kwh - base_kwh, 0)

    def base_in(marked: Floats) -> Floats:
        return weighted(np.minimum(flows.import_kwh, threshold_kwh), marked)

    def excess_in(marked: Floats) -> Floats:
        return weighted(np.maximum(flows.import_kwh - threshold_kwh, 0), marked)

    return [
        _by_energy(drivers, BASE, pool * flows.load_factor, base_kwh, base_in),
        _by_energy(drivers, EXCESS, pool * (1 - flows.load_factor), excess_kwh, excess_in),
        _credit(drivers),
    ]


def average_and_excess(drivers: Drivers) -> list[Charge]:
    """`lf share(E) + (1 - lf) share(own peak - own mean)`. Li (2022), M8, equation 3.20."""
    flows, pool = drivers.billed, drivers.pool
    excess_kwh = flows.own_peak_kwh - flows.used_kwh / flows.slots_present
    return [
        _by_use(drivers, pool * flows.load_factor),
        _by_own_peak(drivers, PEAK_EXCESS, pool * (1 - flows.load_factor), excess_kwh),
        _credit(drivers),
    ]


def two_part(drivers: Drivers, energy_share: float | None, peaks: int) -> list[Charge]:
    """`f share(E) + (1 - f) cp`, `f` being `energy_share` or `lf`. Li (2022), M9, 3.21 to 3.25."""
    return [
        *_energy_and_peak(drivers, drivers.pool, energy_share, peaks),
        _credit(drivers),
    ]


def multi_part(drivers: Drivers, energy_share: float | None, peaks: int) -> list[Charge]:
    """The service cost by `share(t)`, the rest as `two_part`. Li (2022), M10, 3.26 to 3.31."""
    service = drivers.window.costs[Pot.SERVICE]
    return [
        *_energy_and_peak(drivers, drivers.pool - service, energy_share, peaks),
        divide(SERVICE, service, drivers.presence),
        _credit(drivers),
    ]


_PEAK_HOURS = hours_of_day("peak_hours", gettext_noop("Peak hours, from and to"), (7, 23))
_ENERGY_SHARE = Parameter(
    id="energy_share",
    label=gettext_noop("Part divided by energy (if empty: average use over highest use)"),
    unit=gettext_noop("fraction"),
    maximum=1,
)

POOL_METHODS = (
    Method(
        id="equal",
        name=gettext_noop("Equal shares"),
        explanation=gettext_noop(
            "Every household pays the same share of the costs. How much you use, and when, makes "
            "no difference to your share."
        ),
        favours=gettext_noop("Households that use a lot."),
        source="Li (2022), M1",
        charges=equal,
        traits=Traits(equity=0, causality=0, signal=0, simplicity=1),
    ),
    Method(
        id="flat_energy",
        name=gettext_noop("One price per kWh"),
        explanation=gettext_noop(
            "Everyone pays the same price for each kWh, day and night. Use twice as much as your "
            "neighbour and you pay twice as much."
        ),
        favours=gettext_noop("Households that use little, or mostly at busy times."),
        source="Li (2022), M2",
        charges=flat_energy,
        traits=Traits(equity=1, causality=1, signal=0, simplicity=1),
    ),
    Method(
        id="time_of_use",
        name=gettext_noop("Peak and off-peak prices"),
        explanation=gettext_noop(
            "There is one price per kWh in peak hours and another, usually lower, outside them. "
            "You can save by running appliances in the off-peak hours."
        ),
        favours=gettext_noop("Households that can move their use to off-peak hours."),
        source="Li (2022), M3",
        charges=time_of_use,
        traits=Traits(equity=1, causality=1, signal=1, simplicity=2),
        parameters=(_PEAK_HOURS,),
    ),
    Method(
        id="capacity_subscription",
        name=gettext_noop("Subscribed capacity"),
        explanation=gettext_noop(
            "Each household has a fixed size, at first taken from its use in the first year, and "
            "pays in proportion to it. Your share stays the same from month to month, whatever "
            "you use."
        ),
        favours=gettext_noop("Households that want a steady share, or whose use is growing."),
        source="Li (2022), M4",
        charges=capacity_subscription,
        needs_subscription=True,
        traits=Traits(equity=0, causality=1, signal=0, simplicity=3),
    ),
    Method(
        id="coincident_peak",
        name=gettext_noop("Share of the busiest moment"),
        explanation=gettext_noop(
            "We find the moment in the month when the community as a whole used the most. Your "
            "share of the use at that moment is your share of the costs."
        ),
        favours=gettext_noop("Households that use little when everyone else uses a lot."),
        source="Li (2022), M5",
        charges=coincident_peak,
        traits=Traits(equity=0, causality=1, signal=0, simplicity=3),
        parameters=(PEAKS,),
    ),
    Method(
        id="non_coincident_peak",
        name=gettext_noop("Your own highest use"),
        explanation=gettext_noop(
            "We find the moment in the month when you used the most, and do the same for every "
            "neighbour. The costs are divided in proportion to those highest values."
        ),
        favours=gettext_noop("Households with steady use and no sudden peaks."),
        source="Li (2022), M6",
        charges=non_coincident_peak,
        traits=Traits(equity=0, causality=1, signal=0, simplicity=3),
    ),
    Method(
        id="segmented_energy",
        name=gettext_noop("Two price levels"),
        explanation=gettext_noop(
            "At any moment, what you use up to the community's average has one price per kWh. "
            "What you use above that level has a second price, which is usually higher."
        ),
        favours=gettext_noop("Households that seldom use more than the average."),
        source="Li (2022), M7",
        charges=segmented_energy,
        traits=Traits(equity=1, causality=1, signal=1, simplicity=3),
    ),
    Method(
        id="average_and_excess",
        name=gettext_noop("Energy plus your own peaks"),
        explanation=gettext_noop(
            "Part of the costs is divided by how much energy you use. The rest is divided by how "
            "far your highest use rises above your own average."
        ),
        favours=gettext_noop("Households that spread their use evenly."),
        source="Li (2022), M8",
        charges=average_and_excess,
        traits=Traits(equity=0, causality=1, signal=0, simplicity=4),
    ),
    Method(
        id="two_part",
        name=gettext_noop("Energy plus the busiest moment"),
        explanation=gettext_noop(
            "Part of the costs is divided by how much energy you use. The rest is divided by your "
            "use at the community's busiest moment of the month."
        ),
        favours=gettext_noop("Households that use little, above all at busy times."),
        source="Li (2022), M9",
        charges=two_part,
        traits=Traits(equity=1, causality=2, signal=0, simplicity=4),
        parameters=(_ENERGY_SHARE, PEAKS),
    ),
    Method(
        id="multi_part",
        name=gettext_noop("Fee, energy and the busiest moment"),
        explanation=gettext_noop(
            "Every household pays the same fee for running the community. The other costs are "
            "divided partly by the energy you use and partly by your use at the community's "
            "busiest moment."
        ),
        favours=gettext_noop("Larger households that avoid the busy times."),
        source="Li (2022), M10",
        charges=multi_part,
        traits=Traits(equity=1, causality=3, signal=0, simplicity=4),
        parameters=(_ENERGY_SHARE, PEAKS),
    ),
)
