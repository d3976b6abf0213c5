"""Which columns hold measured energy, of which meter, which way and in which unit."""

import re
from collections import defaultdict
from dataclasses import dataclass
from itertools import pairwise
from statistics import median

from allocation.engine.core.series import Direction
from allocation.readers.layouts.titles import Sample
from allocation.readers.model import UNITS
from allocation.readers.problems import AmbiguousFileError, Choice, Clarification, gas_file
from allocation.readers.tables.energies import POWER_UNITS, unit_named
from allocation.text import gettext as _

DIRECTIONS = {
    "import": Direction.IMPORT,
    "use": Direction.IMPORT,
    "export": Direction.EXPORT,
    "generation": Direction.EXPORT,
}
_TARIFF = re.compile(r"(?i)(tari\w+ t?|t)\d|[hn]t|h[pc]|(off )?peak")
_GAS = re.compile(r"(?i)\bga[sz]|plyn|kaasu")
_COLUMNS_LOOKED_AT = 5


@dataclass(frozen=True)
class ValueColumn:
    position: int
    meter: str | None
    # None where the title does not say.
    direction: Direction | None


def choose_values(sample: Sample, free: list[int], *, has_meters: bool) -> list[ValueColumn]:
    """Of the `free` columns, one for each meter and direction, or one for each tariff."""
    titles, source = sample.titles, sample.table.source
    numeric = [at for at in free if sample.holds_numbers(at)]
    usable = [at for at in numeric if titles[at].is_measured]
    if not usable and any(_GAS.search(titles[at].text) for at in numeric):
        raise gas_file(source, sample.table.header_line)
    if not usable:
        message = _(
            "None of the columns %(titles)s holds measured electricity. Export the readings in "
            "kWh or kW; gas, costs and worked-out figures cannot be used."
        )
        shown = ", ".join(map(sample.title, free or titles))
        raise sample.table.error(message, code="no_value_column", titles=shown)
    answer = [at for at in usable if titles[at].text == source.options.column]
    groups = _groups(sample, answer + _likeliest(sample, usable), has_meters=has_meters)
    chosen = []
    for (meter, direction), rivals in groups.items():
        tariffs = {titles[at].name for at in rivals if _TARIFF.fullmatch(titles[at].name)}
        if len(rivals) == 1 or (direction and len(tariffs) == len(rivals)):
            chosen += [ValueColumn(at, meter, direction) for at in rivals]
        elif not answer:
            raise _which_column(sample, rivals)
    read = {column.position for column in chosen}
    if left_out := [at for at in numeric if at not in read and sample.with_digits(at, 200)]:
        message = _("These columns were not read: %(titles)s.")
        sample.table.warn(
            message, code="unread_columns", titles=", ".join(map(sample.title, left_out))
        )
    return sorted(chosen, key=lambda column: column.position)


def _likeliest(sample: Sample, usable: list[int]) -> list[int]:
    titles = sample.titles
    if len(usable) > 1 and all(titles[at].name and not titles[at].is_quantity for at in usable):
        return usable
    has_import = any(titles[at].flow in ("import", "use", "net") for at in usable)
    name_count = len({titles[at].name for at in usable if titles[at].flow} - {""})
    for is_wanted in (
        lambda title: title.is_quantity,
        lambda title: title.unit or title.flow or not title.says("register"),
        lambda title: title.flow or not title.says("total"),
        lambda title: title.name or not (title.says("total") and name_count > 1),
        lambda title: title.flow or title.name or not has_import,
        lambda title: title.flow != "net" or title.name,
    ):
        usable = [at for at in usable if is_wanted(titles[at])] or usable
    # Beside what crosses the meter, use and generation count some of the same energy again.
    at_the_grid = {titles[at].name for at in usable if titles[at].flow in ("import", "export")}
    flows = {(titles[at].name, titles[at].flow) for at in usable}
    return [
        at
        for at in usable
        if not (titles[at].flow == "use" and {(titles[at].name, "import"), ("", "import")} & flows)
        and not (titles[at].flow == "generation" and {titles[at].name, ""} & at_the_grid)
    ]


def _groups(
    sample: Sample, positions: list[int], *, has_meters: bool
) -> dict[tuple[str | None, Direction | None], list[int]]:
    titles = {at: sample.titles[at] for at in positions}
    names = {title.name for title in titles.values()}
    is_wide = not has_meters and len(names) > 1 and all(names)
    if is_wide and all(map(_TARIFF.fullmatch, names)):
        is_wide = all(title.says("meter") for title in titles.values())
    is_directed = any(title.flow in ("import", "use", "net") for title in titles.values())
    groups: dict[tuple[str | None, Direction | None], list[int]] = defaultdict(list)
    for at, title in titles.items():
        if is_wide or title.flow or not is_directed or at == positions[0]:
            meter = (title.name if title.flow else title.without_unit) if is_wide else None
            groups[meter, DIRECTIONS.get(title.flow or "")].append(at)
    if len(groups) > 1 and is_directed and not is_wide and (None, None) in groups:
        is_answer = titles[positions[0]].text == sample.table.source.options.column
        groups = {key: at for key, at in groups.items() if bool(key[1]) != is_answer}
    return {key: _plainest(sample, rivals) for key, rivals in groups.items()}


def _plainest(sample: Sample, rivals: list[int]) -> list[int]:
    """Of one quantity given in several ways, the energy of each interval."""
    titles = sample.titles
    if titles[rivals[0]].text == sample.table.source.options.column:
        return rivals[:1]
    if len({titles[at].name for at in rivals}) > 1:
        return rivals
    rivals = [at for at in rivals if titles[at].unit not in POWER_UNITS] or rivals
    return [at for at in rivals if not titles[at].says("register")] or rivals


def _which_column(sample: Sample, rivals: list[int]) -> AmbiguousFileError:
    label = _("%(title)s, with values such as %(value)s")
    choices = [
        Choice(
            sample.titles[at].text, label % {"title": sample.title(at), "value": sample.example(at)}
        )
        for at in rivals
    ]
    question = Clarification("column", _("Which one should be read?"), choices)
    message = _("Several columns could hold the readings.")
    return sample.table.source.ask(question, sample.table.header_line, message)


def stated_unit(sample: Sample, position: int) -> str | None:
    """In the title, in a row of units under it, or after the values."""
    ends = (cell.lstrip("-+0123456789.,([ \xa0").rstrip(")]") for cell in sample.cells(position, 2))
    return sample.titles[position].unit or next(filter(None, map(unit_named, ends)), None)


def settle_unit(sample: Sample, position: int) -> str:
    source = sample.table.source
    if unit := stated_unit(sample, position) or source.options.unit:
        return unit
    labels = {
        "kWh": _("kWh: energy"),
        "Wh": _("Wh: energy, 1,000 to the kWh"),
        "MWh": _("MWh: energy, 1,000 kWh each"),
        "kW": _("kW: average power"),
        "W": _("W: average power, 1,000 to the kW"),
    }
    choices = [Choice(unit, labels[unit]) for unit in UNITS]
    question = Clarification("unit", _("In which unit are they?"), choices)
    message = _("The column %(title)s names no unit for values such as %(value)s.")
    raise _ask(sample, position, question, message)


def settle_direction(sample: Sample, position: int) -> Direction:
    source = sample.table.source
    if source.options.direction:
        return Direction(source.options.direction)
    choices = [
        Choice("import", _("Electricity that was used, or taken from the grid")),
        Choice("export", _("Electricity that was generated, or fed into the grid")),
    ]
    question = Clarification("direction", _("What does a positive value measure?"), choices)
    message = _("The column %(title)s does not say which way values such as %(value)s flowed.")
    raise _ask(sample, position, question, message)


def settle_cumulative(sample: Sample, positions: list[int], keys_at: list[int]) -> bool:
    """Whether the values are running totals. The cells at `keys_at` tell the series apart."""
    source = sample.table.source
    if source.options.values:
        return source.options.values == "cumulative"
    if all(sample.titles[at].says("register") for at in positions):
        return True
    for position in positions[:_COLUMNS_LOOKED_AT]:
        if _only_rises(sample, position, keys_at):
            choices = [
                Choice("cumulative", _("A running total, as on the meter's display")),
                Choice("interval", _("The energy of one interval")),
            ]
            question = Clarification("values", _("What is each value?"), choices)
            message = _("The values under %(title)s, such as %(value)s, keep rising over time.")
            raise _ask(sample, position, question, message)
    return False


def _only_rises(sample: Sample, position: int, keys_at: list[int]) -> bool:
    """Or only falls, as the newest row may come first."""
    series = defaultdict(list)
    for cell, *key in zip(*map(sample.cells, [position, *keys_at]), strict=True):
        if match := re.fullmatch(r"(\d[\d.,' ]{0,20}?)(?:[.,](\d+))?\D*", cell):
            series[tuple(key)].append(float(re.sub(r"\D", "", match[1]) + f".{match[2] or 0}"))
    moves = [(b - a, a) for one in series.values() for a, b in pairwise(one) if a != b]
    rising = sum(move > 0 for move, _level in moves)
    is_far_above = bool(moves) and median(abs(move) / (a or 1e-9) for move, a in moves) < 0.1
    # A meter that was replaced starts again, so one move may go the other way.
    against = min(rising, len(moves) - rising)
    if len(moves) >= 12:
        return against <= 1 + len(moves) // 50
    return is_far_above and against <= (len(moves) > 3)


def _ask(sample: Sample, position: int, question: Clarification, message: str) -> Exception:
    shown = {"title": sample.title(position), "value": sample.example(position)}
    return sample.table.source.ask(question, sample.table.header_line, message, **shown)
