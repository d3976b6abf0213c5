"""Batteries that follow the rule of Li (2022), equations 4.4 and 4.5."""

import numpy as np

from allocation.engine.core.arrays import Floats
from allocation.engine.core.setup import Arrangement, Battery, Setup, SharingKey, Span
from allocation.engine.core.slots import Slots, during


def simulate(battery: Battery, surplus_kwh: Floats, hours: Floats, scale: Floats) -> Floats:
    """What batteries take (or, if negative, give) in each slot, starting empty.

    Each row of `surplus_kwh`, where need is negative, has the battery times its `scale`. The
    store gains `charge_efficiency * surplus` or loses `need / discharge_efficiency`, and stays
    between 0 and the capacity.
    """
    into, out_of = float(battery.charge_efficiency), float(battery.discharge_efficiency)
    if battery.power_kw is not None:
        most_kwh = np.outer(scale, float(battery.power_kw) * hours)
        surplus_kwh = surplus_kwh.clip(-most_kwh, most_kwh)
    wanted_kwh = (surplus_kwh * np.where(surplus_kwh > 0, into, 1 / out_of)).T
    capacity_kwh = scale * float(battery.capacity_kwh)
    stored_kwh = np.zeros((len(hours) + 1, len(scale)))
    for before, change, after in zip(stored_kwh[:-1], wanted_kwh, stored_kwh[1:], strict=True):
        np.minimum(np.maximum(before + change, 0), capacity_kwh, out=after)
    change_kwh = np.diff(stored_kwh, axis=0).T
    return change_kwh * np.where(change_kwh > 0, 1 / into, out_of)


def simulated_in(setup: Setup, span_s: Span) -> list[tuple[Battery, Span]]:
    """The simulated batteries that count, and when. An operator's figures cannot know of one."""
    if (setup.arrangement, setup.sharing_key) == (Arrangement.OWN_SUPPLIER, SharingKey.OPERATOR):
        return []
    spans = ((one, during(span_s, setup.zone, one.period)) for one in setup.batteries)
    return [(battery, used_s) for battery, used_s in spans if used_s]


def charging_kwh(
    batteries: list[tuple[Battery, Span]],
    slots: Slots,
    surplus_kwh: Floats,
    chargeable_kwh: Floats | float,
) -> Floats:
    """All the batteries together. Each works on what those before it leave."""
    surplus_kwh = np.minimum(surplus_kwh, chargeable_kwh)
    taken_kwh = np.zeros(len(slots))
    for battery, used_s in batteries:
        part = slots.within(used_s)
        left_kwh = (surplus_kwh - taken_kwh)[None, part]
        taken_kwh[part] += simulate(battery, left_kwh, slots.hours[part], np.ones(1))[0]
    return taken_kwh
