"""A community as the engine sees it. The setup file and the database both map onto this.

Fingerprints are digests of the fields' values in their order: add a field last, and no arrays.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import date, timedelta
from decimal import Decimal
from enum import StrEnum
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import NDArray

from allocation.engine.core.feeder import Feeder
from allocation.periods import DateRange, Month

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


class Asset(StrEnum):
    PLANT = "plant"
    BATTERY = "battery"


@dataclass(frozen=True)
class Member:
    key: str
    period: DateRange = ALWAYS


@dataclass(frozen=True)
class Meter:
    """A home's meter, a shared plant's or a shared battery's, in service during `period`.

    `key` is the `meter` of its series; `name`, if given, stands for it in messages. A plant needs
    export readings, and a home import readings unless it is `export_only`. Once energy has flowed
    the other way, it needs those readings too; `two_way_since_s` tells this to a window that is
    given no earlier readings. A home's export stops counting on `feed_in_end`. A battery needs
    both: its import is charging.
    """

    key: str
    is_plant: bool = False
    kwp: Number | None = None
    period: DateRange = ALWAYS
    name: str = ""
    export_only: bool = False
    two_way_since_s: int | None = None
    is_battery: bool = False
    feed_in_end: date | None = None

    @property
    def is_shared(self) -> bool:
        return self.is_plant or self.is_battery


@dataclass(frozen=True)
class Battery:
    """A simulated one. `capacity_kwh` is the usable part; `power_kw` holds both ways."""

    capacity_kwh: Number
    power_kw: Number | None = None
    charge_efficiency: Number = 0.95
    discharge_efficiency: Number = 0.95
    period: DateRange = ALWAYS


@dataclass(frozen=True)
class Assignment:
    """A home meter counts for this member, as far as they are a member at the time."""

    meter: str
    member: str
    period: DateRange = ALWAYS


@dataclass(frozen=True)
class Holding:
    """Units of the shared plants or batteries. A member's holdings add up."""

    member: str
    units: Number
    period: DateRange = ALWAYS
    asset: Asset = Asset.PLANT


@dataclass(frozen=True)
class Band:
    """A price between two local times of day, which may lie either side of midnight.

    Weekdays (Monday is 0) and months (January is 1) are those of the moment itself.
    """

    per_kwh: Number
    from_s: int = 0
    to_s: int = 0  # the same as `from_s`: all day
    weekdays: tuple[int, ...] = tuple(range(7))
    months: tuple[int, ...] = tuple(range(1, 13))


@dataclass(frozen=True)
class Tariff:
    """The last band that applies, or else `per_kwh`; as a surcharge if it `follows_market`."""

    per_kwh: Number | None
    bands: tuple[Band, ...] = ()
    follows_market: bool = False


Rate = Number | Tariff


@dataclass(frozen=True)
class Market:
    """`per_kwh(start_s, step_s, slots)` gives each slot's price, or NaN, when a window asks.

    `version` differs whenever those prices do.
    """

    version: str
    per_kwh: Callable[[int, int, int], NDArray[np.float64]] = field(repr=False, compare=False)


@dataclass(frozen=True)
class Prices:
    """Per kWh. `member_export` defaults to `sell`."""

    buy: Rate
    sell: Rate
    plant: Rate = 0
    member_export: Rate | None = None
    period: DateRange = ALWAYS


@dataclass(frozen=True)
class Cost:
    """A yearly amount during `period`, or, with `span_s`, one amount for exactly that span."""

    pot: Pot
    amount: Number
    period: DateRange = ALWAYS
    span_s: Span | None = None
    asset: Asset = Asset.PLANT  # whose owners bear it, if the pot is `assets`


@dataclass(frozen=True)
class SupplierInvoice:
    """What the grid really cost in a month, less what feeding in earned."""

    month: Month
    amount: Number


@dataclass(frozen=True)
class Subscription:
    member: str
    kw: Number
    period: DateRange = ALWAYS


@dataclass(frozen=True, kw_only=True)
class Network:
    """The common connection. The cost model's defaults are from Hennig et al. (2022), Table 2."""

    capacity_kw: Number | None = None
    peak_rate: Number | None = None  # per kWh at full load
    threshold: Number = 0.8  # of the capacity: from here the network counts as congested
    levels: tuple[Subscription, ...] = ()  # what members chose for `subscribed_capacity`
    cars_percent: Number = 50  # of the members, for the efficiency indicators
    peaks: int = 10  # how many of the highest the replacement is put down to
    loss_factor: Number = 0.1  # of the capacity, lost at full load
    loss_markup: Number = 0.1  # per kWh, on the wholesale price
    replacement_limit: Number = 0.95  # of the capacity
    age_years: Number = 20
    lifetime_years: Number = 40
    asset_cost: Number = 10_000
    installation_cost: Number = 20_000
    interest_rate: Number = 0.03
    fixed_cost: Number = 100  # a year, for the whole network
    feeder: Feeder | None = None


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
    market: Market | None = None
    batteries: tuple[Battery, ...] = ()
    supplier_invoices: tuple[SupplierInvoice, ...] = ()
    own_battery_kwh_per_kwp: Number = 0  # for the benchmark `own_system`
    network: Network = Network()


def annuity(amount: Number, lifetime_years: float, interest_percent: Number) -> float:
    """The yearly payment that repays the amount, with interest, over its lifetime.

    >>> round(annuity(1000, 2, 10), 2)
    576.19
    """
    rate = float(interest_percent) / 100
    if not rate:
        return float(amount) / lifetime_years
    return float(amount) * rate / (1 - (1 + rate) ** -lifetime_years)


def lifetime(start: date, lifetime_years: int) -> DateRange:
    """Up to the anniversary, which for 29 February may be 1 March."""
    first_of_month = date(start.year + lifetime_years, start.month, 1)
    return DateRange(start, first_of_month + timedelta(days=start.day - 1))
