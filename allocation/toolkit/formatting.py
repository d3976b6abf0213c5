"""Numbers, money and months as the reader's language writes them."""

from collections.abc import Collection, Mapping
from contextlib import AbstractContextManager
from datetime import date, datetime
from decimal import Decimal
from functools import cache
from itertools import takewhile

from babel import dates, numbers
from django.conf import settings
from django.utils import translation

from allocation.periods import Month
from allocation.text import date_text, joined
from allocation.text import gettext as _
from allocation.text import locale as locale

Number = Decimal | float | int
ABSENT = "–"


def decimal_mark() -> str:
    return numbers.get_decimal_symbol(locale())


def money(amount: Number | None, currency: str) -> str:
    if amount is None:
        return ABSENT
    return numbers.format_currency(amount or 0, currency, locale=locale())


def unit_price(amount: Number | None, currency: str) -> str:
    """Money with up to six decimals, as prices per kWh need."""
    if amount is None:
        return ABSENT
    exact = round(Decimal(str(amount or 0)), 6).normalize()
    return numbers.format_currency(exact, currency, locale=locale(), decimal_quantization=False)


def number(value: Number | None, decimals: int = 0) -> str:
    if value is None:
        return ABSENT
    return numbers.format_decimal(
        round(Decimal(str(value)), decimals) or 0, _pattern(decimals), locale=locale()
    )


class Count(int):
    """Still a number, which can choose a plural, but shown with separators."""

    def __str__(self) -> str:
        return number(int(self))


@cache
def _pattern(decimals: int) -> numbers.NumberPattern:
    """Parsing takes longer than formatting, and a page may hold a thousand numbers."""
    return numbers.parse_pattern(f"#,##0.{'0' * decimals}" if decimals else "#,##0")


def plain_number(value: Number | None) -> str:
    """As many decimals as it has, up to six."""
    if value is None:
        return ABSENT
    return numbers.format_decimal(value, "#,##0.######", locale=locale())


def percent(fraction: Number | None, decimals: int = 0) -> str:
    if fraction is None:
        return ABSENT
    rounded = round(Decimal(str(fraction)), decimals + 2).normalize() or 0
    return numbers.format_percent(rounded, locale=locale(), decimal_quantization=False)


def month_name(month: Month | date, *, short: bool = False) -> str:
    day = month.first_day if isinstance(month, Month) else month
    return date_text(day, "yMMM" if short else "yMMMM")


def short_date(day: date) -> str:
    return date_text(day)


def day_and_month(day: date) -> str:
    return date_text(day, "MMMd")


def day_and_time(moment: datetime) -> str:
    return joined([date_text(moment), f"{moment:%H:%M}"])


def weekday_names(weekdays: Collection[int]) -> str:
    """Monday is 0."""
    if len(weekdays) == 7:
        return _("Every day")
    return _runs(weekdays, dates.get_day_names(locale=locale()))


def season_name(months: Collection[int]) -> str:
    """January is 1."""
    if len(months) == 12:
        return _("All year")
    return _runs(months, dates.get_month_names(context="stand-alone", locale=locale()))


def _runs(chosen: Collection[int], names: Mapping[int, str]) -> str:
    """Neighbours as one range, also round the end of the week or the year."""
    cycle = sorted(names)
    runs = []
    for index, first in enumerate(cycle):
        if first in chosen and cycle[index - 1] not in chosen:
            *_others, last = takewhile(chosen.__contains__, cycle[index:] + cycle[:index])
            span = _("%(first)s to %(last)s") % {"first": names[first], "last": names[last]}
            runs.append(names[first] if first == last else span)
    return ", ".join(runs)


def in_english() -> AbstractContextManager[None]:
    """For texts that have no one reader, such as those that a job stores."""
    return translation.override(settings.LANGUAGE_CODE)
