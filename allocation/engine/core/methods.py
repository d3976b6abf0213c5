"""How a method describes itself. Every text here is English, to be passed to `gettext`."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any

from allocation.engine.core.arrays import Floats
from allocation.engine.core.charges import Charge
from allocation.engine.core.parameters import Parameter
from allocation.engine.core.setup import Arrangement
from allocation.errors import InputError
from allocation.text import Reason, because, gettext, gettext_noop


@dataclass(frozen=True, eq=False)
class Levels:
    """A member pays the fee of one level, and extra for what they draw above it."""

    kw: Floats
    fees: Floats  # for the window
    excess_per_kwh: float
    chosen_kw: Floats  # by member; NaN for those who are on their cheapest


@dataclass(frozen=True)
class OwnPeak:
    per_kw: float  # of a member's highest use in the window


@dataclass(frozen=True, eq=False)
class SharedLimit:
    """Everyone pays extra once the community as a whole has used up the room."""

    room_kwh: Floats  # per slot
    excess_per_kwh: float


@dataclass(frozen=True, eq=False)
class PriceSignal:
    """In money as it is billed: after the rates are scaled to the window's cost."""

    per_kwh: Floats | float = 0.0
    limit: Levels | OwnPeak | SharedLimit | None = None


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
    needs_topology: bool = False
    needs_subscription: bool = False  # it divides the pool by the members' recorded capacities
    is_trading: bool = False  # members use their own share of the output first

    def clean_parameters(self, given: Mapping[str, Any]) -> dict[str, Any]:
        """Every parameter's value, with the defaults filled in. Raises InputError."""
        if unknown := sorted(set(given) - {parameter.id for parameter in self.parameters}):
            message = gettext("The method %(method)s has no parameter %(name)s. Remove it.")
            message %= {"method": self.id, "name": unknown[0]}
            raise InputError(message, code="unknown_parameter", field="parameters")
        return {
            one.id: one.default if given.get(one.id) is None else one.clean(given[one.id])
            for one in self.parameters
        }

    def needs_topology_with(self, parameters: Mapping[str, Any]) -> bool:
        """Of itself, or because of an option chosen in these cleaned parameters."""
        chosen = (one.option(parameters[one.id]) for one in self.parameters if one.options)
        return self.needs_topology or any(option.needs_topology for option in chosen)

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
