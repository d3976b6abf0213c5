"""A tidy tree with one bus in each row, which stays narrow however the feeder branches.

At every bus the arm with the most buses runs straight on and comes last; the others step one lane
to the right. A step at least halves what is left, so 300 buses need at most nine lanes.
"""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import TypedDict

from django.utils.translation import gettext as _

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


_THINNEST, _THICKEST = 1.5, 6
_MOST_ROWS_UNSCROLLED = 40


@dataclass(frozen=True)
class Reading:
    """A bar runs from `start` to `end`, which are in the measure's own unit."""

    text: str
    start: float
    end: float
    is_beyond_limit: bool = False
    loading: float = 0


@dataclass(frozen=True)
class Measure:
    title: str
    help: str
    readings: Mapping[str, Reading]  # by bus
    marks: Sequence[float]  # dashed lines across the bars


class Row(TypedDict, total=False):
    """A `Place` and its `Reading`. Numbers are text, lest a template give them a decimal comma."""

    bus: str
    x: str
    y: str
    path: str
    is_own: bool
    stroke: str
    text: str
    is_beyond_limit: bool
    bar_x: str
    bar_width: str


class Diagram(TypedDict):
    """What templates/network/diagram.html draws."""

    title: str
    help: str
    rows: list[Row]
    scrolls: bool
    marks: list[str]
    view_box: str
    width: str
    height: str


def bare(branches: Sequence[tuple[str, str]], own_buses: Collection[str] = ()) -> Diagram:
    return draw(branches, own_buses, Measure(_("The feeder's buses"), "", {}, ()))


def draw(
    branches: Sequence[tuple[str, str]], own_buses: Collection[str], measure: Measure
) -> Diagram:
    readings, places = measure.readings, lay_out(branches)
    reach = [*measure.marks, *(end for one in readings.values() for end in (one.start, one.end))]
    lowest, highest = min(reach, default=0), max(reach, default=0)

    def across(value: float) -> float:
        return 2 + 96 * (value - lowest) / (highest - lowest or 1)

    rows = []
    for place in places:
        row = Row(bus=place.bus, x=str(place.x), y=str(place.y), path=place.path)
        row |= {"is_own": place.bus in own_buses, "stroke": str(_THINNEST)}
        if one := readings.get(place.bus):
            row |= {
                "text": one.text,
                "is_beyond_limit": one.is_beyond_limit,
                "stroke": f"{_THINNEST + (_THICKEST - _THINNEST) * min(one.loading, 1):.1f}",
                "bar_x": f"{across(one.start):.1f}%",
                "bar_width": f"{max(across(one.end) - across(one.start), 1):.1f}%",
            }
        rows.append(row)
    width, height = max(place.x for place in places) + LANE * 3 // 4, ROW * len(places)
    return {
        "title": measure.title,
        "help": measure.help,
        "rows": rows,
        "scrolls": len(rows) > _MOST_ROWS_UNSCROLLED,
        "marks": [f"{across(mark):.1f}%" for mark in measure.marks],
        "view_box": f"0 0 {width} {height}",
        "width": f"{width / 16}em",
        "height": f"{height / 16}em",
    }
