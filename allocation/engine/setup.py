"""A community as the engine sees it. The setup file and the database both map onto this."""

from dataclasses import dataclass
from decimal import Decimal
from enum import StrEnum
from zoneinfo import ZoneInfo

from allocation.periods import DateRange

Number = float | Decimal
Span = tuple[int, int]  # seconds since the epoch: from, up to but not including

ALWAYS = DateRange()


class Arrangement(StrEnum):
    COLLECTIVE = "collective"
    OWN_SUPPLIER = "own_supplier"


class SharingKey(StrEnum):
    PRO_RATA = "pro_rata"
    STATIC = "static"
    OPERATOR = "operator"


class Pot(StrEnum):
    ASSETS = "assets"
    SERVICE = "service"
    NETWORK = "network"


@dataclass(frozen=True)
class Member:
    key: str
    period: DateRange = ALWAYS


@dataclass(frozen=True)
class Meter:
    """A home's meter or a shared plant's, in service during `period`.

    `key` is the `meter` of its series; `name`, if given, stands for it in messages. A plant needs
    export readings, and a home import readings unless it is `export_only`. Once energy has flowed
    the other way, it needs those readings too; `two_way_since_s` tells this to a window that is
    given no earlier readings.
    """

    key: str
    is_plant: bool = False
    kwp: Number | None = None
    period: DateRange = ALWAYS
    name: str = ""
    export_only: bool = False
    two_way_since_s: int | None = None


@dataclass(frozen=True)
class Assignment:
    """A home meter counts for this member, as far as they are a member at the time."""

    meter: str
    member: str
    period: DateRange = ALWAYS


@dataclass(frozen=True)
class Holding:
    """Units of the shared plants. A member's holdings add up."""

    member: str
    units: Number
    period: DateRange = ALWAYS


@dataclass(frozen=True)
class Prices:
    """Per kWh. `member_export` defaults to `sell`."""

    buy: Number
    sell: Number
    plant: Number = 0
    member_export: Number | None = None
    period: DateRange = ALWAYS


@dataclass(frozen=True)
class Cost:
    """A yearly amount during `period`, or, with `span_s`, one amount for exactly that span."""

    pot: Pot
    amount: Number
    period: DateRange = ALWAYS
    span_s: Span | None = None


@dataclass(frozen=True)
class Subscription:
    member: str
    kw: Number
    period: DateRange = ALWAYS


@dataclass(frozen=True, kw_only=True)
class Setup:
    zone: ZoneInfo
    currency: str
    minor_digits: int = 2
    arrangement: Arrangement = Arrangement.COLLECTIVE
    sharing_key: SharingKey = SharingKey.PRO_RATA
    members: tuple[Member, ...] = ()
    meters: tuple[Meter, ...] = ()
    assignments: tuple[Assignment, ...] = ()
    holdings: tuple[Holding, ...] = ()
    prices: tuple[Prices, ...] = ()
    costs: tuple[Cost, ...] = ()
    subscriptions: tuple[Subscription, ...] = ()
