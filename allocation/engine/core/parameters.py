"""A figure or choice that a method or a what-if takes, with its limits."""

from dataclasses import dataclass
from decimal import Decimal
from enum import StrEnum
from typing import Any

from allocation.errors import InputError
from allocation.text import gettext


class ParameterKind(StrEnum):
    NUMBER = "number"
    WHOLE_NUMBER = "whole_number"
    HOURS = "hours"  # [from, to) on the local clock; may run past midnight
    CHOICE = "choice"  # the id of one of the options


@dataclass(frozen=True)
class Option:
    id: str
    label: str
    explanation: str
    needs_feeder: bool = False


@dataclass(frozen=True, kw_only=True)
class Parameter:
    """Without a default, the method either works the value out or, if `required`, is left out."""

    id: str
    label: str
    unit: str = ""
    kind: ParameterKind = ParameterKind.NUMBER
    default: Any = None
    minimum: float = 0
    maximum: float = 0
    options: tuple[Option, ...] = ()
    required: bool = False
    if_missing: str = ""  # the reason, in plainer words than the general one
    is_per_kwh: bool = False  # a price, which people may type in cents by mistake
    from_network: bool = False  # unless given, the setup's `Network` figure of the same name

    def clean(self, value: Any) -> Any:
        """The value in its plain JSON form. Raises InputError."""
        if self.kind == ParameterKind.CHOICE:
            return self.option(value).id
        if self.kind == ParameterKind.HOURS:
            is_pair = isinstance(value, list | tuple) and len(value) == 2
            if is_pair and all(map(self._is_in_range, value)) and value[0] != value[1]:
                return [float(hour) for hour in value]
            message = gettext(
                "%(name)s must be two different hours from %(minimum)s to %(maximum)s, "
                "such as [7, 23], not %(value)s."
            )
        elif self.kind == ParameterKind.WHOLE_NUMBER:
            if self._is_in_range(value) and value == int(value):
                return int(value)
            message = gettext(
                "%(name)s must be a whole number from %(minimum)s to %(maximum)s, not %(value)s."
            )
        else:
            if self._is_in_range(value):
                return float(value)
            message = gettext(
                "%(name)s must be a number from %(minimum)s to %(maximum)s, not %(value)s."
            )
        shown = repr(value) if isinstance(value, str) else value
        bounds = {"minimum": self.minimum, "maximum": self.maximum}
        raise InputError(message % {"name": self.id, "value": shown, **bounds})

    def option(self, value: Any) -> Option:
        """Raises InputError."""
        for option in self.options:
            if option.id == value:
                return option
        message = gettext("%(name)s must be one of %(known)s, not %(value)s.")
        known = ", ".join(option.id for option in self.options)
        shown = repr(value) if isinstance(value, str) else value
        raise InputError(message % {"name": self.id, "known": known, "value": shown})

    def _is_in_range(self, value: Any) -> bool:
        is_number = isinstance(value, int | float | Decimal) and not isinstance(value, bool)
        return is_number and value == value and self.minimum <= value <= self.maximum
