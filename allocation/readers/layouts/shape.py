"""Finding a table's header, and telling the plain layouts from any other."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

from allocation.engine.core.series import Series
from allocation.readers.layouts.layout import Layout, read_layout
from allocation.readers.layouts.times import TIMESTAMP, TimeColumns, find_times
from allocation.readers.layouts.titles import Sample, Title, read_title
from allocation.readers.layouts.values import DIRECTIONS, stated_unit
from allocation.readers.names import Column
from allocation.readers.tables.energies import Channel
from allocation.readers.tables.stamps import parse_stamps, respelled
from allocation.readers.tables.table import find_table
from allocation.readers.text.source import Source

METER = Column("meter", ["meter id", "meter name"], required=False)
IMPORT = Column("import_kwh", ["import"])
EXPORT = Column("export_kwh", ["export"], required=False)

# Where no column names the meter, whose it is serves as well.
_OWNER = Column(
    "household",
    ["member", "customer", "haushalt", "mitglied", "kunde", "foyer", "hogar", "huishouden"],
)
_LABELS = ("meter", "direction", "unit", "status")
_MOST_LABEL_COLUMNS = 12
_DATE = re.compile(r"\d{1,4}[-/.]\d\d?[-/.]\d{2,4}(?!\w)|\d:\d\d")


@dataclass(frozen=True)
class Shape:
    sample: Sample
    times: TimeColumns

    @cached_property
    def labels(self) -> dict[str, int]:
        """The position of the column that gives each row's meter, direction, unit or status."""
        titles, table = self.sample.titles, self.sample.table
        found = {}
        for meaning in _LABELS:
            for at in titles:
                # In a wide table, "Meter A" or "Unit" may be a meter.
                is_label = titles[at].labels(meaning) and not titles[at].is_time
                if is_label and meaning not in found and not self._holds_amounts(at, meaning):
                    found[meaning] = at
        if (own := table.position(METER)) is not None:
            found["meter"] = own
        elif "meter" not in found and (owners := _OWNER.positions(table.titles)):
            found["meter"] = owners[0]
        if "direction" not in found and not any(title.flow for title in titles.values()):
            others = [at for at in titles if at not in found.values()][:_MOST_LABEL_COLUMNS]
            if (named := next(filter(self._names_directions, others), None)) is not None:
                found["direction"] = named
        return found

    def _names_directions(self, position: int) -> bool:
        """As a column called "Type" may."""
        said = [read_title(cell) for cell in set(self.sample.cells(position, 20))]
        return any(cell.flow and not cell.name for cell in said)

    def _holds_amounts(self, position: int, meaning: str) -> bool:
        pattern = r"-?\d+[.,]\d+" if meaning in ("meter", "status") else r"-?[\d.,]+"
        return any(re.fullmatch(pattern, c) for c in self.sample.with_digits(position, 200))

    @cached_property
    def free(self) -> list[int]:
        """The columns that may hold values."""
        taken = {*self.times.positions, *self.labels.values()}
        return [at for at in self.sample.titles if at not in taken]

    def layout(self, channels: dict[int, Channel], *, stamped_at_end: bool) -> Layout:
        return Layout(
            stamp_at=self.times.positions,
            channels=channels,
            meter_at=self.labels.get("meter"),
            parse=respelled(self.times.respell) if self.times.respell else parse_stamps,
            stamped_at_end=stamped_at_end,
        )

    @cached_property
    def format_id(self) -> str:
        if self.times.marks or {"direction", "unit"} & set(self.labels):
            return "table"
        if self._is_long():
            return "long"
        return "wide" if self._is_wide() else "table"

    @property
    def _has_own_timestamp(self) -> bool:
        return bool(TIMESTAMP.positions(self.sample.table.titles))

    def _is_long(self) -> bool:
        titles = self.sample.titles
        imports = IMPORT.positions(self.sample.table.titles)
        is_spelled_so = bool(imports) and titles[imports[0]].text.casefold() == "import_kwh"
        if imports and (is_spelled_so or self._has_own_timestamp):
            return True
        values = [titles[at] for at in self.free]
        return (
            "meter" in self.labels
            and [title.flow in ("import", "use") for title in values].count(True) == 1
            and all(title.unit == "kWh" and title.is_interval_energy for title in values)
            and len({DIRECTIONS.get(title.flow or "") for title in values}) == len(values)
        )

    def _is_wide(self) -> bool:
        sample, titles = self.sample, self.sample.titles
        if "meter" in self.labels or EXPORT.positions(sample.table.titles):
            return False
        names = [at for at in self.free if _is_name(titles[at])]
        quantities = [titles[at] for at in self.free if titles[at].is_quantity]
        if any(title.unit not in (None, "kWh") for title in quantities):
            return False
        if not names or stated_unit(sample, names[0]) not in (None, "kWh"):
            return False
        if any(title.unit and not (title.name or title.says("total")) for title in quantities):
            return False
        if quantities and not any(sample.with_digits(at, 200) for at in names):
            return False
        is_stamped = titles[self.times.positions[0]].says("stamp")
        return is_stamped or len(names) > 1


def _is_name(title: Title) -> bool:
    if title.name:
        return not (title.has_other_unit or title.flow or title.says("power", "register"))
    return title.is_measured and not title.is_quantity


@dataclass(frozen=True)
class ShapedFormat:
    """Reads the tables whose `Shape.format_id` is its own."""

    id: str
    # Marked with gettext_noop.
    label: str
    layout: Callable[[Shape], Layout]
    generality: int
    # Shown as an example where no format fits.
    columns: Sequence[Column] = ()

    def recognises(self, source: Source) -> bool:
        shape = _find_shape(source)
        return shape is not None and shape.format_id == self.id

    def read(self, source: Source) -> list[Series]:
        shape = _find_shape(source)
        assert shape is not None
        return read_layout(shape.sample.table, self.layout(shape))


def _find_shape(source: Source) -> Shape | None:
    table = find_table(source, _names_time_and_energy) or find_table(source, _names_time)
    if table is None:
        return None
    sample = Sample(table)
    return Shape(sample, find_times(sample))


def _names_time(texts: list[str]) -> bool:
    """A title row such as "Date, 2025-06-30" is no header."""
    named = [text for text in texts if text]
    if len(named) > 1 and TIMESTAMP.positions(named):
        return len(named) > 2 or not (named[0].endswith(":") or _DATE.search(named[1]))
    if len(named) < 2 or not any(read_title(text).is_time for text in named):
        return False
    undated = [text for text in named if not _DATE.search(text) or read_title(text).is_time]
    return len(undated) > max(1, len(named) / 2) and not all(map(_is_time_alone, undated))


def _is_time_alone(text: str) -> bool:
    return read_title(text).is_time and not read_title(text).name


def _names_time_and_energy(texts: list[str]) -> bool:
    is_clear = TIMESTAMP.positions(texts) or any(read_title(text).is_quantity for text in texts)
    return bool(is_clear) and _names_time(texts)
