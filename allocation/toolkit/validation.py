"""Field rules for the use cases, so that pages, files and the API refuse the same things."""

from datetime import date, timedelta
from decimal import MAX_EMAX, MAX_PREC, MIN_EMIN, Context, Decimal
from typing import TypeVar

from django.core.exceptions import ValidationError
from django.db import models
from django.utils.text import capfirst

from allocation.errors import InputError
from allocation.text import gettext as _

FIRST_DAY, LAST_DAY = date(1990, 1, 1), date(2100, 12, 31)
_EXACT = Context(prec=MAX_PREC, Emax=MAX_EMAX, Emin=MIN_EMIN)
_Row = TypeVar("_Row", bound=models.Model)


def check_fields(row: models.Model) -> None:
    """Hold an unsaved row to its fields' lengths, digits and choices."""
    for field in row._meta.fields:
        value = getattr(row, field.attname)
        if field.is_relation or (field.blank and value in field.empty_values):
            continue
        if isinstance(value, Decimal) and value.is_finite():
            value = value.normalize(_EXACT)
        try:
            value = field.clean(value, row)
        except ValidationError as error:
            message = f"{capfirst(field.verbose_name)}: {' '.join(error.messages)}"
            code = error.error_list[0].code or "invalid"
            raise InputError(message, code=code, field=field.name) from error
        if type(value) is date:
            check_day(value, field.name)
        if isinstance(value, Decimal):
            value = Decimal(f"{value:f}")  # 1200, not 1.2E+3
        setattr(row, field.attname, value)


def still_stored(rows: models.QuerySet[_Row], row: _Row) -> _Row:
    """A price, band or cost as it is now. It may have changed while we waited for the lock."""
    if stored := rows.filter(pk=row.pk).first():
        return stored
    raise InputError(
        _("This entry no longer exists. Look at the prices again."), code="no_longer_exists"
    )


def check_day(day: date | None, field: str = "") -> None:
    if day and not FIRST_DAY <= day <= LAST_DAY:
        raise InputError(
            _("The date %(day)s is not in the years %(first)d to %(last)d. Check the year.")
            % {"day": day, "first": FIRST_DAY.year, "last": LAST_DAY.year},
            code="year_out_of_range",
            field=field,
        )


def check_day_order(start: date | None, end: date | None, field: str = "") -> None:
    """`end` is the first day outside."""
    if start and end and end <= start:
        raise InputError(
            _("The last day cannot come before the first. Check the dates."),
            code="end_before_start",
            field=field,
        )


def one_line(text: str) -> str:
    """Names go into mail subjects and tables, where a line break does harm."""
    return " ".join(text.replace("\0", " ").split())


def last_day(end: date | None) -> date | None:
    """People name the last day of a period; the database keeps the first day after it."""
    return end and end - timedelta(days=1)
