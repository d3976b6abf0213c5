"""A tidy tree with one bus in each row, which stays narrow however the feeder branches.

At every bus the arm with the most buses runs straight on and comes last; the others step one lane
to the right. A step at least halves what is left, so 300 buses need at most nine lanes.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

# In sixteenths of a rem. The stylesheet gives `.feeder li` the same height.
ROW, LANE = 28, 16


@dataclass(frozen=True)
class Place:
    bus: str
    x: int
    y: int
    path: str  # of the branch that feeds it; empty at the grid connection


def lay_out(branches: Sequence[tuple[str, str]]) -> list[Place]:
    """From the top down. `branches` are the ends of a tree's branches, in any order."""
    below = defaultdict(list)
    for start, end in branches:
        below[start].append(end)
    (root,) = below.keys() - {end for _start, end in branches}
    outwards = [root]
    sizes: dict[str, int] = {}
    for bus in outwards:
        outwards += below[bus]
    for bus in reversed(outwards):
        sizes[bus] = 1 + sum(sizes[one] for one in below[bus])
    places: list[Place] = []
    waiting: list[tuple[str, int, Place | None]] = [(root, LANE * 3 // 4, None)]
    while waiting:
        bus, x, feeding = waiting.pop()
        y = ROW * len(places) + ROW // 2
        places.append(place := Place(bus, x, y, _path(feeding, x, y) if feeding else ""))
        arms = sorted(below[bus], key=sizes.__getitem__)[::-1]
        waiting += ((arm, x + LANE * bool(n), place) for n, arm in enumerate(arms))
    return places


def _path(start: Place, x: int, y: int) -> str:
    """A side arm leaves the bus itself, so that it never seems to hang from a cable."""
    if x == start.x:
        return f"M{x} {start.y}V{y}"
    if y == start.y + ROW:
        return f"M{start.x} {start.y}L{x} {y}"
    half = LANE // 2
    return f"M{start.x} {start.y}l{half} {ROW // 2}V{y - half}L{x} {y}"
