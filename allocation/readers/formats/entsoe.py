"""Day-ahead prices from the ENTSO-E Transparency Platform, old and new."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from allocation.engine.core.series import Series
from allocation.readers import limits
from allocation.readers.intervals.ordering import place_rows
from allocation.readers.intervals.readings import in_order_once, number, readings
from allocation.readers.model import PriceSeries
from allocation.readers.names import Column
from allocation.readers.problems import quoted
from allocation.readers.tables.rows import NO_VALUE, Rows
from allocation.readers.tables.stamps import parse_stamps
from allocation.readers.tables.table import Table, find_table, split_rows
from allocation.readers.text.source import Source
from allocation.text import gettext as _
from allocation.text import gettext_noop, grouped

_PERIOD_TITLE = re.compile(r"MTU\b\W*([A-Z/]*)", re.IGNORECASE)
_PRICE_TITLE = re.compile(r"day.?ahead price\W*(?:([A-Z]{3})\s*/\s*MWh)?", re.IGNORECASE)
_ZONES = {
    "CET/CEST": "Europe/Brussels",
    "CET": "Europe/Brussels",
    "EET/EEST": "Europe/Helsinki",
    "WET/WEST": "Europe/Lisbon",
    "UTC": "UTC",
}
_OFFSETS_H = {"UTC": 0, "WET": 0, "WEST": 1, "CET": 1, "CEST": 2, "EET": 2, "EEST": 3}
_PERIOD = re.compile(
    r"(?P<day>\d\d?)[./](?P<month>\d\d?)[./](?P<year>\d{4}) (?P<h>\d\d?):(?P<m>\d\d)(?::00)?"
    rf"(?: ?\((?P<zone>{'|'.join(_OFFSETS_H)})\))? - \S+ \d\d?:(?P<end_m>\d\d).*"
)
_UNPUBLISHED = ("-", "n/e", "n/a")
_AREA, _CURRENCY, _SEQUENCE = Column("Area"), Column("Currency"), Column("Sequence")
# Prices are compared as whole numbers while the repeated hour is sorted out.
_SCALE = 10**6
_MOST_PER_MWH = 10**9


@dataclass(frozen=True, slots=True)
class _Price:
    line: int
    start: str
    minutes: int
    per_mwh: float


class _Entsoe:
    id = "entsoe"
    label = gettext_noop("ENTSO-E day-ahead prices")
    generality = -1

    def recognises(self, source: Source) -> bool:
        return find_table(source, _is_header) is not None

    def read(self, source: Source) -> list[Series]:
        table = find_table(source, _is_header)
        assert table
        prices, currency = _prices(table)
        found = in_order_once(source, _place(table, prices))
        step_s = int(np.gcd.reduce(found["step_s"]))
        first_slots = (found["start_s"] - found["start_s"][0]) // step_s
        lengths = found["step_s"] // step_s
        slots = int(first_slots[-1] + lengths[-1])
        if slots > limits.MISSING_SLOTS:
            raise limits.gaps_too_long(source)
        per_kwh = np.full(slots, np.nan)
        for part in range(lengths.max()):
            per_kwh[first_slots[lengths > part] + part] = found["value"][lengths > part] / 1000
        if missing := int(np.isnan(per_kwh).sum()):
            message = _("Periods without a price: %(count)s.")
            source.warn(None, message, code="prices_missing", count=missing)
        source.prices = PriceSeries(int(found["start_s"][0]), step_s, per_kwh, currency)
        return []


def _is_header(titles: list[str]) -> bool:
    return any(map(_PERIOD_TITLE.match, titles)) and any(map(_PRICE_TITLE.match, titles))


def _column(table: Table, pattern: re.Pattern[str]) -> tuple[int, str]:
    """Its position, and what its title says in brackets."""
    matches = enumerate(map(pattern.match, table.titles))
    return next((at, (match[1] or "").upper()) for at, match in matches if match)


def _prices(table: Table) -> tuple[list[_Price], str]:
    source = table.source
    period_at, (price_at, titled) = _column(table, _PERIOD_TITLE)[0], _column(table, _PRICE_TITLE)
    others_at = [table.position(column) for column in (_AREA, _CURRENCY, _SEQUENCE)]
    by_sequence: dict[str, list[_Price]] = {}
    markets: dict[tuple[str, str], None] = {}
    for count, (line, cells) in enumerate(split_rows(source, table.separator)):
        cells += [""] * len(table.titles)
        if line <= table.header_line or _is_header(cells):
            continue
        if count > limits.PRICE_ROWS:
            message = _("The file has more than %(count)s prices. Split it by period.")
            raise source.error(
                line, message, code="too_many_rows", count=grouped(limits.PRICE_ROWS)
            )
        price = _price(source, line, cells[period_at], cells[price_at])
        area, currency, sequence = ("" if at is None else cells[at] for at in others_at)
        by_sequence.setdefault(re.sub(r"\D", "", sequence) or "1", []).append(price)
        if not np.isnan(price.per_mwh):
            markets[area, currency.upper() or titled] = None
        if len(markets) > 1:
            message = _("The file mixes the prices of %(markets)s. Download one bidding zone.")
            names = ", ".join(quoted(" ".join(market).strip()) for market in markets)
            raise source.error(line, message, code="mixed_markets", markets=names)
    if not markets:
        raise _no_prices(source)
    ((_area, currency),) = markets
    if not re.fullmatch("[A-Z]{3}", currency):
        message = _("The file names no currency. Download it again, and do not edit it.")
        raise table.error(message, code="currency_missing")
    filled = [k for k, some in by_sequence.items() if not all(np.isnan(p.per_mwh) for p in some)]
    if len(filled) > 1:
        message = _("The file holds several auctions. Only sequence %(number)s was read.")
        source.warn(None, message, code="several_auctions", number=min(filled))
    return by_sequence[min(filled)], currency


def _price(source: Source, line: int, period_text: str, text: str) -> _Price:
    period = _PERIOD.fullmatch(period_text)
    if not period:
        message = _(
            "%(value)s is not a period like 30.06.2025 14:00 - 30.06.2025 15:00. Correct it."
        )
        raise source.error(line, message, code="invalid_time", value=quoted(period_text))
    start = "{year}-{month:0>2}-{day:0>2} {h:0>2}:{m}".format_map(period.groupdict())
    if period["zone"]:
        start += f"+{_OFFSETS_H[period['zone']]:02}:00"
    # Only the minutes can be trusted where the clocks change within the period.
    minutes = (int(period["end_m"]) - int(period["m"])) % 60 or 60
    if "." in text and "," in text:
        # The first of the two marks sets off the thousands.
        text = text.replace(min(".,", key=text.index), "")
    per_mwh = number(source, line, "" if text.lower() in _UNPUBLISHED else text.replace(",", "."))
    if abs(per_mwh) > _MOST_PER_MWH:
        message = _("%(value)s cannot be a price. Correct it.")
        raise source.error(line, message, code="invalid_price", value=quoted(text))
    return _Price(line, start, minutes, per_mwh)


def _place(table: Table, prices: list[_Price]) -> NDArray[Any]:
    source = table.source
    zone = _ZONES.get(_column(table, _PERIOD_TITLE)[1], source.options.timezone)
    starts = pa.array([price.start for price in prices])
    stamps = parse_stamps(source, starts, lambda index: prices[index].line, zone)
    lines = np.array([price.line for price in prices], np.int32)
    per_mwh = np.array([price.per_mwh for price in prices])
    if (invented := stamps.skipped & ~np.isnan(per_mwh)).any():
        message = _("A price was left out, because the clocks skipped its hour.")
        source.warn(int(lines[invented.argmax()]), message, code="skipped_hour_left_out")
    scaled = np.where(np.isnan(per_mwh), NO_VALUE, np.nan_to_num(per_mwh * _SCALE).astype(np.int64))
    rows = Rows(lines, np.arange(len(prices), dtype=np.int32), scaled[np.newaxis])
    rows, start_s = place_rows(source, rows.take(np.flatnonzero(~stamps.skipped)), stamps)
    at = rows.stamp_codes
    if np.isnan(per_mwh[at]).all():
        raise _no_prices(source)
    step_s = np.array([60 * price.minutes for price in prices])
    return readings(start_s, step_s=step_s[at], line=lines[at], value=per_mwh[at])


def _no_prices(source: Source) -> Exception:
    message = _("The file holds no prices. Check the period that was exported.")
    return source.error(None, message, code="no_prices")


FORMATS = [_Entsoe()]
