"""How the API spells months, times of day, money and a method's parameters."""

import re
from datetime import date
from typing import Any

from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from allocation.periods import Month

MONTH_SCHEMA = {"type": "string", "format": "month", "pattern": r"^\d{4}-\d{2}$"}


@extend_schema_field(MONTH_SCHEMA)
class MonthField(serializers.Field[Month | date | str, str, str, Any]):
    def to_internal_value(self, data: str) -> Month:
        try:
            return Month.parse(str(data))
        except ValueError as error:
            raise serializers.ValidationError(str(error)) from error

    def to_representation(self, value: Month | date | str) -> str:
        return str(Month.of(value) if isinstance(value, date) else value)


@extend_schema_field({"type": "string", "format": "time-local"})
class LocalTimeField(serializers.TimeField):
    """OpenAPI's own format `time` would demand an offset."""

    def to_internal_value(self, value: Any) -> Any:
        # Python would read 17.30 as 17:00 and three tenths of a second.
        if isinstance(value, str) and re.match(r"T?\d\d(:?\d\d)?[.,]", value):
            self.fail("invalid", format="hh:mm[:ss]")
        return super().to_internal_value(value)


def exact_field(**options: Any) -> serializers.DecimalField:
    """A decimal string with as many places as the value has: currencies differ."""
    return serializers.DecimalField(max_digits=None, decimal_places=None, **options)


class ParametersField(serializers.DictField):
    def __init__(self, **options: Any) -> None:
        options.setdefault("help_text", "By parameter id. Each method has its own.")
        super().__init__(**options)
