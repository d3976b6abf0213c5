"""A radial feeder, and the checks that say precisely why a table of branches is not one."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal

from allocation.engine.core.reasons import NotComputableError
from allocation.text import because, first_few, gettext_noop

NO_FEEDER = gettext_noop("This needs a feeder: a table of the community's own lines.")
_MOST_NAMED = 12


@dataclass(frozen=True)
class Branch:
    """A line or transformer. Ohms are per phase, at the feeder's voltage; `cost` is relative."""

    from_bus: str
    to_bus: str
    r_ohm: float | Decimal
    x_ohm: float | Decimal
    rating_kva: float | Decimal
    cost: float | Decimal


@dataclass(frozen=True, kw_only=True)
class Feeder:
    """Making one checks nothing: see `check_branches` and `check_meters`."""

    branches: tuple[Branch, ...]
    voltage_kv: float | Decimal = 0.4  # between phases, at the grid connection
    buses: Mapping[str, str] = field(default_factory=dict, hash=False)  # by meter key
    bills_losses: bool = False
    lowest_voltage_pu: float | Decimal = 0.9
    highest_voltage_pu: float | Decimal = 1.1
    power_factor: float | Decimal = 1  # of what homes draw, lagging

    def __post_init__(self) -> None:
        # A fingerprint must not depend on the order in which meters were placed.
        object.__setattr__(self, "buses", dict(sorted(self.buses.items())))


class FeederError(NotComputableError):
    """`rows` are the places, from 0, of the branches at fault."""

    rows: tuple[int, ...] = ()


def check_branches(branches: Sequence[Branch]) -> tuple[str, ...]:
    """The buses: the grid connection first, each after the one that feeds it, depth first.

    Raises FeederError.
    """
    if not branches:
        message = gettext_noop("The feeder has no branches. Add a row for each line.")
        raise _fault("no_branches", message, [])
    for row, branch in enumerate(branches):
        _check_figures(row, branch)
    _refuse_loops(branches)
    below, feeding = defaultdict(list), defaultdict(list)
    for row, branch in enumerate(branches):
        below[branch.from_bus].append(branch.to_bus)
        feeding[branch.to_bus].append(row)
    for bus, rows in feeding.items():
        if len(rows) > 1:
            message = gettext_noop(
                "Bus %(bus)s is fed from more than one side (%(buses)s), which makes a second "
                "grid connection. Swap from_bus and to_bus where a branch points towards the grid."
            )
            sides = _named([branches[n].from_bus for n in rows])
            raise _fault("second_connection", message, rows, bus=bus, buses=sides)
    roots = [bus for bus in below if bus not in feeding]
    main, *islands = sorted((_walk(root, below) for root in roots), key=len, reverse=True)
    if islands:
        message = gettext_noop(
            "The buses %(buses)s are an island: no branch joins them to the grid connection at "
            "bus %(root)s. Add the missing branch, or check the spelling of bus %(bus)s."
        )
        rows = [feeding[bus][0] for bus in islands[0][1:]]
        raise _fault(
            "island", message, rows, buses=_named(islands[0]), root=main[0], bus=islands[0][0]
        )
    if not any(branch.cost for branch in branches):
        message = gettext_noop(
            "Every branch has a cost of 0. Only the proportions count, so lengths will do."
        )
        raise _fault("no_branch_costs", message, [])
    return tuple(main)


def check_meters(feeder: Feeder, meters: Mapping[str, str]) -> None:
    """Each of these meters, given as names by key, must sit on a known bus. Raises FeederError."""
    known = {bus for one in feeder.branches for bus in (one.from_bus, one.to_bus)}
    for key, name in meters.items():
        if key in feeder.buses and feeder.buses[key] not in known:
            message = gettext_noop(
                "Meter %(meter)s is placed on bus %(bus)s, which the feeder does not have. "
                "Place it on one of the feeder's buses."
            )
            raise _fault("unknown_bus", message, [], meter=name or key, bus=feeder.buses[key])
    if unplaced := [name or key for key, name in meters.items() if key not in feeder.buses]:
        message = gettext_noop(
            "These meters have no bus (%(count)s in all): %(meters)s. Place each on the feeder."
        )
        raise _fault("unplaced_meters", message, [], count=len(unplaced), meters=_named(unplaced))


def _check_figures(row: int, branch: Branch) -> None:
    ends = {"start": branch.from_bus, "end": branch.to_bus}
    if branch.from_bus == branch.to_bus:
        message = gettext_noop("A branch goes from bus %(end)s to itself. Correct one of its ends.")
        raise _fault("branch_to_itself", message, [row], **ends)
    for name in ("r_ohm", "x_ohm", "cost"):
        if not 0 <= float(getattr(branch, name)) < math.inf:
            message = gettext_noop(
                "The branch from %(start)s to %(end)s needs a number of 0 or more as %(name)s."
            )
            raise _fault("bad_branch_figure", message, [row], name=name, **ends)
    if not 0 < float(branch.rating_kva) < math.inf:
        message = gettext_noop("The branch from %(start)s to %(end)s needs a rating_kva above 0.")
        raise _fault("no_rating", message, [row], **ends)


def _refuse_loops(branches: Sequence[Branch]) -> None:
    """Prune the ends until none is left. Whatever remains holds a loop."""
    joined: dict[str, dict[str, int]] = defaultdict(dict)
    for row, branch in enumerate(branches):
        start, end = branch.from_bus, branch.to_bus
        if end in joined[start]:
            message = gettext_noop(
                "The buses %(start)s and %(end)s are joined twice. Remove one branch, or enter "
                "parallel cables as one."
            )
            raise _fault("joined_twice", message, [joined[start][end], row], start=start, end=end)
        joined[start][end] = joined[end][start] = row
    ends = [bus for bus, others in joined.items() if len(others) == 1]
    for bus in ends:
        for other in joined.pop(bus):
            del joined[other][bus]
            if len(joined[other]) == 1:
                ends.append(other)
    if not joined:
        return
    path: list[str] = []
    bus = next(iter(joined))
    while bus not in path:
        path.append(bus)
        bus = next(other for other in joined[bus] if [other] != path[-2:-1])
    loop = path[path.index(bus) :]
    rows = [joined[one][other] for one, other in zip(loop, [*loop[1:], bus], strict=True)]
    message = gettext_noop(
        "The buses %(buses)s form a loop. Each bus must have only one path to the grid: remove "
        "the branch that is normally switched off."
    )
    raise _fault("loop", message, rows, buses=", ".join(loop))


def _walk(root: str, below: Mapping[str, list[str]]) -> list[str]:
    found, waiting = [], [root]
    while waiting:
        found.append(waiting.pop())
        waiting += reversed(below.get(found[-1], []))
    return found


def _named(names: Sequence[str]) -> str:
    return first_few(names, _MOST_NAMED)


def _fault(code: str, message: str, rows: Sequence[int], **values: object) -> FeederError:
    error = FeederError(because(message, **values), code)
    error.rows = tuple(sorted(rows))
    return error
