"""Green Button: an Atom feed whose links join usage points, reading types and interval blocks."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from allocation.engine.core.series import Direction, Quality, Series
from allocation.readers import limits
from allocation.readers.intervals.readings import (
    Intervals,
    ReadingList,
    is_usual_step,
    number,
    whole_number,
)
from allocation.readers.tables.labels import check_meter_name
from allocation.readers.text.source import Source
from allocation.readers.text.xml_stream import Element, elements, is_xml_with
from allocation.text import gettext as _
from allocation.text import gettext_noop, grouped, joined

_PAYLOADS = ("UsagePoint", "MeterReading", "ReadingType", "LocalTimeParameters")
_WATT_HOURS = "72"
_DIRECTIONS = {"1": Direction.IMPORT, "19": Direction.EXPORT}
_NET = "4"
_GAS_KIND, _GAS_COMMODITIES, _GAS_UNITS = "1", ("7", "8"), ("169", "119", "42")
_RUNNING_TOTALS = ("1", "2", "3", "9")
# Edited, estimated, questionable, derived and projected.
_ESTIMATES = ("7", "8", "9", "10", "11", "12")
_ANY_INSTANT = range(-(10**15), 10**15)


@dataclass(eq=False)
class _Entry:
    kind: str = ""
    title: str = ""
    fields: dict[str, str] = field(default_factory=dict)
    links: dict[str, list[str]] = field(default_factory=lambda: defaultdict(list))
    readings: ReadingList = field(default_factory=ReadingList)
    # The latest entry of each kind before this one.
    before: dict[str, "_Entry"] = field(default_factory=dict)


class _Feed:
    def __init__(self, source: Source) -> None:
        self.entries: dict[str, list[_Entry]] = defaultdict(list)
        self._linked: dict[tuple[str, str], _Entry] = {}
        self._latest: dict[str, _Entry] = {}
        entry, count = _Entry(), 0
        with source.open() as stream:
            for found in elements(source, stream, (*_PAYLOADS, "entry", "link", "IntervalReading")):
                if found.name == "IntervalReading":
                    entry.kind = "IntervalBlock"
                    _add_reading(source, found, entry.readings)
                elif found.name == "link" and found.parent:
                    entry.links[found["@rel"]].append(found["@href"].rstrip("/"))
                elif found.name in _PAYLOADS:
                    entry.kind, entry.fields = found.name, found.fields
                elif found.name == "entry":
                    entry.title = found["title"]
                    self._keep(entry)
                    entry = _Entry()
                if found.name in ("entry", "link") and (count := count + 1) > limits.FEED_LINKS:
                    message = _("The feed has more than %(count)s entries and links. Split it.")
                    raise source.error(
                        found.line, message, code="too_many_links", count=grouped(limits.FEED_LINKS)
                    )
        self._keep(entry)

    def _keep(self, entry: _Entry) -> None:
        if entry.kind:
            self.entries[entry.kind].append(entry)
            entry.before = self._latest
        if entry.kind in _PAYLOADS:
            self._latest = self._latest | {entry.kind: entry}
            for address in entry.links["self"] + entry.links["related"]:
                self._linked[entry.kind, address] = entry

    def find(self, kind: str, start: _Entry) -> _Entry | None:
        """The entry of a kind that `start` belongs to: by links, or else by the file's order."""
        own = start.links["self"] + start.links["up"]
        parents = [address.rsplit("/", cut)[0] for address in own for cut in (0, 1, 2)]
        for address in parents + start.links["related"] * (kind == "ReadingType"):
            if found := self._linked.get((kind, address)):
                return found
        only = self.entries[kind][0] if len(self.entries[kind]) == 1 else None
        if not only and kind == "ReadingType" and self.entries[kind]:
            # These stand before or after their readings, so the order tells nothing.
            return None
        return only or start.before.get(kind)


class _GreenButton:
    id = "green-button"
    label = gettext_noop("Green Button (USA, Canada)")
    generality = -2

    def recognises(self, source: Source) -> bool:
        return is_xml_with(source.head, b"naesb.org/espi")

    def read(self, source: Source) -> list[Series]:
        feed = _Feed(source)
        flows = _flows(source, feed)
        meters = _meter_names(source, list(dict.fromkeys(point for point, _flow in flows)))
        intervals = Intervals(source)
        for (point, flow), parts in flows.items():
            found = np.concatenate(parts)
            if flow != _NET:
                intervals.add(meters[point], _DIRECTIONS[flow], found)
                continue
            for direction, sign, own in ((Direction.IMPORT, 1, "1"), (Direction.EXPORT, -1, "19")):
                if (point, own) not in flows:
                    one_way = found.copy()
                    one_way["value"] = np.maximum(sign * found["value"], 0)
                    intervals.add(meters[point], direction, one_way)
        if any(e.fields.get("tzOffset") == "0" for e in feed.entries["LocalTimeParameters"]):
            message = _(
                "The file gives UTC as its time zone, and was read so. Some utilities write local "
                "times that way: check that the day's peaks lie where you expect them."
            )
            source.warn(None, message, code="utc_doubtful")
        return intervals.series()


def _add_reading(source: Source, element: Element, into: ReadingList) -> None:
    line = element.line or 0
    start_s = whole_number(source, line, element["timePeriod/start"], "start", _ANY_INSTANT)
    step_s = whole_number(source, line, element["timePeriod/duration"], "duration", range(10**9))
    is_estimate = element["ReadingQuality/quality"] in _ESTIMATES
    quality = Quality.OPERATOR_ESTIMATE if is_estimate else Quality.MEASURED
    into.append(start_s, step_s, line, number(source, line, element["value"]), quality)


def _flows(source: Source, feed: _Feed) -> dict[tuple[_Entry | None, str], list[NDArray[Any]]]:
    """Readings in kWh, by usage point and flow direction."""
    channels = defaultdict(list)
    for block in feed.entries["IntervalBlock"]:
        owner = feed.find("MeterReading", block) or block
        point, kind = feed.find("UsagePoint", owner), feed.find("ReadingType", owner)
        if kind is None:
            message = _("The readings have no ReadingType to give their unit. Export them again.")
            raise source.error(None, message, code="unit_missing")
        channels[point, kind].append(block.readings.to_array())
    flows, left_out = defaultdict(list), []
    for (point, kind), parts in channels.items():
        found = np.concatenate(parts)
        if reason := _why_unusable(point, kind.fields, found):
            left_out.append(reason)
            continue
        power = kind.fields.get("powerOfTenMultiplier", "0")
        exponent = whole_number(source, None, power, "powerOfTenMultiplier", range(-12, 13))
        found["value"] *= 10.0 ** (exponent - 3)
        flows[point, kind.fields.get("flowDirection", "1")].append(found)
    reasons = joined(dict.fromkeys(left_out), "; ")
    if left_out and not flows:
        message = _(
            "The file holds only %(kinds)s. Export electricity for every 15, 30 or 60 minutes."
        )
        raise source.error(None, message, code="no_usable_readings", kinds=reasons)
    if left_out:
        message = _("These were left out: %(kinds)s.")
        source.warn(None, message, code="readings_left_out", kinds=reasons)
    return flows


def _why_unusable(point: _Entry | None, kind: dict[str, str], found: NDArray[Any]) -> str:
    service = point.fields.get("ServiceCategory/kind", "0") if point else "0"
    is_gas = kind.get("commodity") in _GAS_COMMODITIES or kind.get("uom") in _GAS_UNITS
    if service == _GAS_KIND or (service == "0" and is_gas):
        return _("gas readings")
    if service != "0" or kind.get("uom") != _WATT_HOURS:
        return _("readings that are not electrical energy")
    if kind.get("flowDirection", "1") not in (*_DIRECTIONS, _NET):
        return _("readings that are neither import nor export")
    if not is_usual_step(found["step_s"]).any():
        return _("readings for days or other unusual intervals")
    rises = np.diff(found["value"][np.argsort(found["start_s"])])
    if kind.get("accumulationBehaviour") in _RUNNING_TOTALS and rises.any() and rises.min() >= 0:
        return _("running totals")
    return ""


def _meter_names(source: Source, points: list[_Entry | None]) -> dict[_Entry | None, str | None]:
    """A title is an address or a tariff rather than a meter, so it serves only to tell several."""
    if len(points) == 1:
        return {points[0]: source.options.meter}
    titles = {point: " ".join(point.title.split()) if point else "" for point in points}
    uses = Counter(titles.values())
    names: dict[_Entry | None, str | None] = {}
    for position, (point, title) in enumerate(titles.items(), 1):
        if not title or uses[title] > 1:
            addresses = point.links["self"] if point else []
            title = f"{title} {addresses[0].rpartition('/')[2] if addresses else position}".strip()
        name = f"{title} ({position})" if title in names.values() else title
        check_meter_name(source, name, 0)
        names[point] = name
    return names


FORMATS = [_GreenButton()]
