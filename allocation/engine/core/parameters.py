"""A figure or choice that a method or a what-if takes, with its limits."""

from dataclasses import KW_ONLY, dataclass
from decimal import Decimal
from enum import StrEnum
from typing import Any

from allocation.errors import InputError
from allocation.text import gettext, gettext_noop


class ParameterKind(StrEnum):
    NUMBER = "number"
    WHOLE_NUMBER = "whole_number"
    HOURS = "hours"  # [from, to) on the local clock; may run past midnight
    CHOICE = "choice"  # the id of one of the options


_REFUSALS = {
    ParameterKind.NUMBER: gettext_noop(
        "%(name)s must be a number from %(minimum)s to %(maximum)s, not %(value)s."
    ),
    ParameterKind.WHOLE_NUMBER: gettext_noop(
        "%(name)s must be a whole number from %(minimum)s to %(maximum)s, not %(value)s."
    ),
    ParameterKind.HOURS: gettext_noop(
        "%(name)s must be two different hours from %(minimum)s to %(maximum)s, "
        "such as [7, 23], not %(value)s."
    ),
    ParameterKind.CHOICE: gettext_noop("%(name)s must be one of %(known)s, not %(value)s."),
}


@dataclass(frozen=True)
class Option:
    id: str
    label: str
    explanation: str
    needs_topology: bool = False


@dataclass(frozen=True)
class Parameter:
    """Without a default, a what-if must be given the value.

    A method then either works it out or, if it is `required`, is left out.
    """

    id: str
    label: str
    _: KW_ONLY
    help: str = ""
    brief: str = ""  # added to a what-if's title that leaves it out, unless it has its default
    unit: str = ""
    kind: ParameterKind = ParameterKind.NUMBER
    default: Any = None
    minimum: float = 0
    maximum: float = 0
    options: tuple[Option, ...] = ()
    required: bool = False
    if_missing: str = ""  # the reason, in plainer words than the general one
    is_per_kwh: bool = False  # a price, which people may type in cents by mistake
    from_settings: bool = False  # unless given, the setup's `Network` figure of the same name

    @property
    def is_whole(self) -> bool:
        return self.kind == ParameterKind.WHOLE_NUMBER

    def accepts(self, value: Any) -> bool:
        if self.kind == ParameterKind.CHOICE:
            return any(option.id == value for option in self.options)
        if self.kind == ParameterKind.HOURS:
            is_pair = isinstance(value, list | tuple) and len(value) == 2
            return is_pair and all(map(self._is_in_range, value)) and value[0] != value[1]
        return self._is_in_range(value) and not (self.is_whole and value % 1)

    def clean(self, value: Any) -> Any:
        """The value in its plain JSON form. Raises InputError."""
        if not self.accepts(value):
            message = gettext(_REFUSALS[self.kind]) % {
                "name": self.id,
                "value": repr(value) if isinstance(value, str) else value,
                "minimum": self.minimum,
                "maximum": self.maximum,
                "known": ", ".join(option.id for option in self.options),
            }
            raise InputError(message, code="bad_parameter", field=self.id)
        if self.kind == ParameterKind.CHOICE:
            return str(value)
        if self.kind == ParameterKind.HOURS:
            return [float(hour) for hour in value]
        return int(value) if self.is_whole else float(value)

    def option(self, value: object) -> Option:
        """Raises InputError."""
        return {option.id: option for option in self.options}[self.clean(value)]

    def _is_in_range(self, value: Any) -> bool:
        is_number = isinstance(value, int | float | Decimal) and not isinstance(value, bool)
        return is_number and value == value and self.minimum <= value <= self.maximum


PEAKS = Parameter(
    id="peaks",
    label=gettext_noop("Number of busiest moments that count"),
    kind=ParameterKind.WHOLE_NUMBER,
    default=1,
    minimum=1,
    maximum=1000,
)


def hours_of_day(name: str, label: str, default: tuple[int, int]) -> Parameter:
    unit = gettext_noop("hour of the day")
    return Parameter(name, label, unit=unit, kind=ParameterKind.HOURS, default=default, maximum=24)
