"""Form fields for numbers, times of day and days, as people type them.

A browser's own number input follows the browser's language, not the page's, and some take
"1.500" for one and a half without a word. So these are text inputs.
"""

import re
from datetime import date, timedelta
from decimal import Decimal
from typing import Any

from django import forms
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.utils.translation import gettext as _

from allocation.toolkit.formatting import decimal_mark
from allocation.toolkit.validation import FIRST_DAY, LAST_DAY, last_day

_TWO_READINGS = re.compile(r"([-+]?[1-9]\d{0,2})[.,](\d{3})")
_NUMBER = re.compile(
    r"(?P<whole>[-+]?(?:\d*|[1-9]\d{0,2}(?P<group>[., '’])\d{3}(?:(?P=group)\d{3})*))"
    r"(?:(?!(?P=group))[.,](?P<fraction>\d*))?"
)
_CLOCK = re.compile(r"(?P<hour>[0-9]{1,2}) ?(?:h|[:.,h] ?(?P<minute>[0-5][0-9]))?", re.IGNORECASE)


def with_point(entry: str) -> str:
    """1.234,56 and 1 234,56 and 1,234.56 as 1234.56. What is no number stays as it is."""
    entry = " ".join(entry.replace("−", "-").split())
    if both := _TWO_READINGS.fullmatch(entry):
        message = _(
            "“%(entry)s” can be read in two ways. Write %(thousands)s if you mean thousands, or "
            "%(decimals)s if you mean decimals."
        )
        readings = {"thousands": both[1] + both[2], "decimals": _as_typed(f"{both[1]}.{both[2]}")}
        raise forms.ValidationError(message % {"entry": entry, **readings}, code="ambiguous")
    if not (number := _NUMBER.fullmatch(entry)) or not re.search(r"\d", entry):
        return entry
    whole, fraction = number["whole"].replace(number["group"] or " ", ""), number["fraction"]
    # A zero that only settles the reading must not count as a fourth decimal place.
    if fraction and len(fraction) == 4:
        fraction = fraction.removesuffix("0")
    return f"{whole}.{fraction}" if fraction else whole


def _as_typed(plain: str) -> str:
    return (plain + "0" if _TWO_READINGS.fullmatch(plain) else plain).replace(".", decimal_mark())


class NumberInput(forms.TextInput):
    """Shows 0,21 for the 0.210000 that the database keeps, and what was typed as it was typed."""

    def format_value(self, value: Any) -> str | None:
        if isinstance(value, Decimal | float):
            return _as_typed(f"{Decimal(str(value)).normalize():f}")
        return super().format_value(value)


class _TypedNumber(forms.IntegerField):
    widget = NumberInput
    keyboard = "decimal"

    def to_python(self, value: Any) -> Any:
        return super().to_python(with_point(value) if isinstance(value, str) else value)

    def widget_attrs(self, widget: forms.Widget) -> dict[str, str]:
        # A phone's number pad may have no minus.
        may_be_negative = self.min_value is None or self.min_value < 0  # type: ignore[operator]
        return {"class": "number"} | ({} if may_be_negative else {"inputmode": self.keyboard})


class NumberField(_TypedNumber, forms.DecimalField):
    pass


class FloatField(_TypedNumber, forms.FloatField):
    pass


class WholeNumberField(_TypedNumber):
    keyboard = "numeric"


class ClockInput(forms.TextInput):
    """Shows 17:30 for 17.5 hours. A browser's own time input cannot hold 24:00."""

    def format_value(self, value: Any) -> str | None:
        if isinstance(value, int | float):
            return "{:02d}:{:02d}".format(*divmod(round(value * 60), 60))
        return super().format_value(value)


class TimeOfDayField(forms.Field):
    """Gives hours since midnight. 17.30 is half past five, as people write it, and never 17.3."""

    widget = ClockInput

    def to_python(self, value: Any) -> float | None:
        if not isinstance(value, str):
            return None if value is None else float(value)
        if not (entry := value.strip()):
            return None
        clock = _CLOCK.fullmatch(entry)
        minutes = int(clock["hour"]) * 60 + int(clock["minute"] or 0) if clock else None
        if minutes is None or minutes > 24 * 60:
            message = _("Write “%(entry)s” as a time from 00:00 to 24:00, such as 17:30.")
            raise forms.ValidationError(message % {"entry": entry}, code="not_a_time")
        return minutes / 60

    def widget_attrs(self, widget: forms.Widget) -> dict[str, str]:
        return {"class": "number"}


def field_for(stored: "models.Field[Any, Any]", **options: Any) -> forms.Field | None:
    """The form field for a model's field."""
    for kind, typed in (
        (models.DecimalField, NumberField),
        (models.FloatField, FloatField),
        (models.IntegerField, WholeNumberField),
    ):
        if isinstance(stored, kind):
            return stored.formfield(form_class=typed, **options)
    return stored.formfield(**options)


class DateInput(forms.DateInput):
    """The browser's own date picker."""

    input_type = "date"

    def __init__(self) -> None:
        super().__init__(format="%Y-%m-%d", attrs={"min": str(FIRST_DAY), "max": str(LAST_DAY)})


class DayField(forms.DateField):
    default_validators = [MinValueValidator(FIRST_DAY), MaxValueValidator(LAST_DAY)]

    def __init__(self, *, required: bool = False, **options: Any) -> None:
        super().__init__(required=required, widget=DateInput(), **options)


class LastDayField(DayField):
    """Shows and takes the last day, for a value that is the first day after it."""

    def prepare_value(self, value: Any) -> Any:
        return last_day(value) if isinstance(value, date) else value

    def has_changed(self, initial: Any, data: Any) -> bool:
        return super().has_changed(self.prepare_value(initial), data)

    def clean(self, value: Any) -> date | None:
        day = super().clean(value)
        return day and day + timedelta(days=1)
