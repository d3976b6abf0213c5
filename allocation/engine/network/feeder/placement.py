"""Which energy flows at which bus, and whose it is."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from allocation.engine.core.arrays import Floats, Ints
from allocation.engine.core.feeder import Feeder, check_meters
from allocation.engine.core.needs import Need
from allocation.engine.core.series import Direction
from allocation.engine.core.window import Window, energy_kwh, output_kwh


class Home(NamedTuple):
    """A member's meters on one bus, while they are theirs."""

    row: int
    bus: int
    import_kwh: Floats
    export_kwh: Floats


class Equipment(NamedTuple):
    bus: int
    is_battery: bool
    drawn_kwh: Floats  # negative while it feeds in


class Placement:
    """Raises FeederError if a meter that is in use in the window has no bus of the feeder."""

    def __init__(self, window: Window, feeder: Feeder, buses: Sequence[str]) -> None:
        check_meters(feeder, {need.meter.key: need.meter.name for need in window.needs})
        self.window, self._bus_count = window, len(buses)
        places = {bus: place for place, bus in enumerate(buses)}
        by_member: dict[str | None, dict[int, list[Need]]] = defaultdict(lambda: defaultdict(list))
        for need in window.needs:
            by_member[need.member][places[feeder.buses[need.meter.key]]].append(need)
        self.homes = [
            home
            for row, member in enumerate(window.members)
            for home in _homes(window, row, by_member[member])
        ]
        self.equipment = _equipment(window, by_member[None])

    def by_bus_kwh(self) -> tuple[Floats, Floats]:
        """Buses by slots: all that is drawn less what is fed in, and the homes' import alone."""
        net_kwh, import_kwh = (np.zeros((self._bus_count, len(self.window.slots))) for _ in "ni")
        for home in self.homes:
            import_kwh[home.bus] += home.import_kwh
            net_kwh[home.bus] -= home.export_kwh
        for one in self.equipment:
            net_kwh[one.bus] += one.drawn_kwh
        return np.add(net_kwh, import_kwh, out=net_kwh), import_kwh

    def own(self, direction: Direction, rates: Floats) -> Floats:
        """Each member's import or export at its bus's rates, which are buses by slots."""
        sums = np.zeros(len(self.window.members))
        for home in self.homes:
            kwh = home.import_kwh if direction == Direction.IMPORT else home.export_kwh
            sums[home.row] += np.vecdot(kwh, rates[home.bus])
        return sums

    def shared(self, rates: Floats, *, both_ways: bool = False) -> Floats:
        """Likewise, their share of what the plants and batteries draw, or move `both_ways`."""
        window = self.window
        plants, batteries = values = np.zeros((2, len(window.slots)))
        for bus, is_battery, kwh in self.equipment:
            values[int(is_battery)] += (np.abs(kwh) if both_ways else kwh) * rates[bus]
        return window.by_ownership(plants) + window.by_battery_ownership(batteries)

    def net(self, rates: Floats) -> Floats:
        own = self.own(Direction.IMPORT, rates) - self.own(Direction.EXPORT, rates)
        return own + self.shared(rates)

    def everywhere(self, per_slot: Floats) -> Floats:
        """As rates that are the same at every bus."""
        return np.broadcast_to(per_slot, (self._bus_count, len(per_slot)))

    @property
    def home_buses(self) -> Ints:
        return np.unique(np.array([home.bus for home in self.homes], np.int64))


def _homes(window: Window, row: int, by_bus: dict[int, list[Need]]) -> list[Home]:
    if len(by_bus) == 1:
        # Nearly everyone: the window's own rows will do, and take no more memory.
        return [Home(row, next(iter(by_bus)), window.import_kwh[row], window.export_kwh[row])]

    def kwh(needs: list[Need], direction: Direction) -> Floats:
        one_way = [need for need in needs if need.direction == direction]
        return energy_kwh(one_way, {window.members[row]: 0}, window.slots)[0]

    return [
        Home(row, bus, kwh(needs, Direction.IMPORT), kwh(needs, Direction.EXPORT))
        for bus, needs in by_bus.items()
    ]


def _equipment(window: Window, by_bus: dict[int, list[Need]]) -> list[Equipment]:
    found = [
        Equipment(bus, is_battery, -output_kwh(of_kind, window.slots))
        for bus, needs in by_bus.items()
        for is_battery in (False, True)
        if (of_kind := [need for need in needs if need.meter.is_battery == is_battery])
    ]
    if window.has_simulated_battery:
        # It has no meter. It stands by the plant that yields most, or at the grid connection.
        yields = [(one.drawn_kwh.sum(), one.bus) for one in found if not one.is_battery]
        metered_kwh = sum(one.drawn_kwh for one in found if one.is_battery)
        found.append(
            Equipment(min(yields, default=(0, 0))[1], True, window.charging_kwh - metered_kwh)
        )
    return found
