"""Numbers, money and months as the reader's language writes them."""

from datetime import date
from decimal import Decimal
from functools import cache

from babel import Locale, dates, numbers
from django.conf import settings
from django.utils.translation import get_language

from allocation.periods import Month

Number = Decimal | float | int
ABSENT = "–"


@cache
def _parse_locale(language: str) -> Locale:
    return Locale.parse(language, sep="-")


def locale() -> Locale:
    return _parse_locale(get_language() or settings.LANGUAGE_CODE)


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
    pattern = f"#,##0.{'0' * decimals}" if decimals else "#,##0"
    return numbers.format_decimal(
        round(Decimal(str(value)), decimals) or 0, pattern, locale=locale()
    )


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
    return dates.format_skeleton("yMMM" if short else "yMMMM", day, locale=locale())
