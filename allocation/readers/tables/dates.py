"""Calendar dates in their common spellings."""

import re
from collections.abc import Callable, Sequence
from datetime import date, timedelta
from functools import cache

from allocation.readers.model import DATE_ORDERS
from allocation.readers.names import title_key
from allocation.readers.problems import Choice, Clarification, quoted
from allocation.readers.text.source import Source
from allocation.text import gettext as _

_LANGUAGES = ("en", "de", "fr", "es", "it", "nl", "pt", "sv", "da", "nb", "fi", "pl", "cs")
SPREADSHEET_EPOCH = date(1899, 12, 30)
# Days since then, in the years 1982 to 2064.
DAY_NUMBER = r"[3-5]\d{4}"
_YEAR_FIRST = re.compile(r"(\d{4})[-/. ]+(\d\d?)[-/. ]+(\d\d?)\.?|(\d{4})(\d\d)(\d\d)")
_YEAR_LAST = re.compile(r"(\d\d?)([-/. ]) ?(\d\d?)[-/. ] ?(\d{4}|\d\d)\.?")
_WORD = r"[^\W\d_]+"
_WEEKDAY = rf"(?:{_WORD}\.?,? )??"
_DAY_MONTH = re.compile(
    rf"{_WEEKDAY}(?P<d>\d\d?)(?:st|nd|rd|th|er)?[-/. ]*(?:de )?(?P<m>{_WORD})[-/., ]*(?:de )?"
    r"(?P<y>\d{4}|\d\d)"
)
_MONTH_DAY = re.compile(
    rf"{_WEEKDAY}(?P<m>{_WORD})[-/. ]*(?P<d>\d\d?)(?:st|nd|rd|th)?[-/, ]+(?P<y>\d{{4}}|\d\d)"
)


def parse_dates(source: Source, texts: Sequence[str], line_of: Callable[[int], int]) -> list[date]:
    """Dates of one column, which all have the day and the month in the same order."""
    order = source.options.date_order
    if order not in DATE_ORDERS:
        order = _settle_order(source, texts, line_of)
    dates = []
    for index, text in enumerate(texts):
        parsed = _parse(text, day_first=order == "day-first")
        if parsed is None:
            message = _("%(value)s is not a date. Write it like 2025-06-30.")
            code = "invalid_date"
            if _parse(text, day_first=order != "day-first"):
                code = "mixed_date_order"
                message = _(
                    "%(value)s has the day and the month in another order than expected. Write "
                    "every date like 2025-06-30."
                )
            raise source.error(line_of(index), message, code=code, value=quoted(text))
        dates.append(parsed)
    return dates


def _settle_order(source: Source, texts: Sequence[str], line_of: Callable[[int], int]) -> str:
    doubt = None
    for index, text in enumerate(texts):
        day_first, month_first = _parse(text, day_first=True), _parse(text, day_first=False)
        if day_first == month_first:
            continue
        if not (day_first and month_first):
            return "day-first" if day_first else "month-first"
        # No country writes month.day.year with full stops.
        if doubt is None and "." not in text:
            doubt = index, day_first, month_first
    if doubt is None:
        return "day-first"
    index, day_first, month_first = doubt
    choices = [
        Choice("day-first", _("The day: it means %(date)s") % {"date": day_first}),
        Choice("month-first", _("The month: it means %(date)s") % {"date": month_first}),
    ]
    question = Clarification("date_order", _("Does the day or the month come first?"), choices)
    message = _("The date %(value)s can be read in two ways.")
    raise source.ask(question, line_of(index), message, value=quoted(texts[index]))


def _parse(text: str, *, day_first: bool) -> date | None:
    if re.fullmatch(DAY_NUMBER, text):
        return SPREADSHEET_EPOCH + timedelta(days=int(text))
    if match := _YEAR_FIRST.fullmatch(text):
        year, month, day = filter(None, match.groups())
    elif match := _YEAR_LAST.fullmatch(text):
        day, month, year = match.group(1, 3, 4) if day_first else match.group(3, 1, 4)
    elif match := _DAY_MONTH.fullmatch(text) or _MONTH_DAY.fullmatch(text):
        year, day = match["y"], match["d"]
        month = str(_month_numbers().get(title_key(match["m"]), 0))
    else:
        return None
    century = 0 if len(year) == 4 else 2000 if int(year) < 69 else 1900
    try:
        return date(century + int(year), int(month), int(day))
    except ValueError:
        return None


@cache
def _month_numbers() -> dict[str, int]:
    from babel.dates import get_month_names

    return {
        title_key(name): number
        for language in _LANGUAGES
        for names in (
            get_month_names("wide", locale=language),
            get_month_names("abbreviated", locale=language),
            get_month_names("abbreviated", "stand-alone", locale=language),
        )
        for number, name in names.items()
    }
