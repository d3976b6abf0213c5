from datetime import date, timedelta
from typing import Any

from django import forms
from django.core.validators import MaxValueValidator, MinValueValidator

from allocation.community.models.dated import last_day
from allocation.community.validation import FIRST_DAY, LAST_DAY
from allocation.community.web.forms import DateInput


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
