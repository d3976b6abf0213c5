"""How a method describes itself. Every text here is English, to be passed to `gettext`."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from enum import StrEnum
from typing import Any

from allocation.engine.charges import Charge
from allocation.engine.price_signal import PriceSignal
from allocation.engine.reasons import Reason, because
from allocation.engine.setup import Arrangement
from allocation.errors import InputError
from allocation.text import gettext, gettext_noop


class MarketProperty(StrEnum):
    """Gonzalez-Asenjo et al. (2023), section 4.3; they assume `plant < sell < buy`."""

    NOBODY_WORSE_OFF = "nobody_worse_off"
    EFFICIENT = "efficient"
    RANKS_WITH_OVERUSE = "ranks_with_overuse"
    CONTINUOUS = "continuous"
    RISES_WITH_USE = "rises_with_use"


MARKET_PROPERTY_LABELS = {
    MarketProperty.NOBODY_WORSE_OFF: gettext_noop("Nobody pays more than without trading."),
    MarketProperty.EFFICIENT: gettext_noop("No saving is left unused."),
    MarketProperty.RANKS_WITH_OVERUSE: gettext_noop(
        "Whoever goes further over their share pays more."
    ),
    MarketProperty.CONTINUOUS: gettext_noop("A small change in use never makes a bill jump."),
    MarketProperty.RISES_WITH_USE: gettext_noop("Using more always costs more."),
}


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


@dataclass(frozen=True)
class Traits:
    """What a method is like on any data; see the indicators of the same names."""

    equity: int
    causality: int
    signal: int
    simplicity: int
    burden: int = 1  # for the network question only


@dataclass(frozen=True, kw_only=True)
class Method:
    id: str
    name: str
    explanation: str
    favours: str
    source: str
    charges: Callable[..., list[Charge]]  # takes the drivers, and the parameters by name
    price_signal: Callable[..., PriceSignal] | None = None  # likewise; for flexible loads
    traits: Traits
    parameters: tuple[Parameter, ...] = ()
    guarantees: frozenset[MarketProperty] = frozenset()
    guarantees_if: str = ""
    arrangements: frozenset[Arrangement] = frozenset(Arrangement)
    needs_feeder: bool = False

    def clean_parameters(self, given: Mapping[str, Any]) -> dict[str, Any]:
        """Every parameter's value, with the defaults filled in. Raises InputError."""
        if unknown := sorted(set(given) - {parameter.id for parameter in self.parameters}):
            message = gettext("The method %(method)s has no parameter %(name)s. Remove it.")
            raise InputError(message % {"method": self.id, "name": unknown[0]})
        return {
            one.id: one.default if given.get(one.id) is None else one.clean(given[one.id])
            for one in self.parameters
        }

    def needs_feeder_with(self, parameters: Mapping[str, Any]) -> bool:
        """Of itself, or because of an option chosen in these cleaned parameters."""
        chosen = (one.option(parameters[one.id]) for one in self.parameters if one.options)
        return self.needs_feeder or any(option.needs_feeder for option in chosen)

    def why_left_out(self, arrangement: str, parameters: Mapping[str, Any]) -> Reason | None:
        if arrangement not in self.arrangements:
            return because(
                gettext_noop("This method needs a community that buys and sells for all members.")
            )
        for parameter in self.parameters:
            if parameter.required and parameters.get(parameter.id) is None:
                message = gettext_noop("This method is used only once its %(name)s is set.")
                return because(parameter.if_missing or message, name=parameter.id)
        return None


@dataclass(frozen=True)
class MethodChoice:
    """A method with its parameters. `key` names the results, so variants can sit side by side."""

    key: str
    method_id: str
    parameters: Mapping[str, Any] = field(default_factory=dict)
