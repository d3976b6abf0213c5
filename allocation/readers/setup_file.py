"""The TOML file that describes a community beside its meter files."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any
from zoneinfo import ZoneInfo, available_timezones

from babel.numbers import get_currency_precision, list_currencies

from allocation.engine.core.feeder import Branch, Feeder, check_branches
from allocation.engine.core.series import Direction, Series
from allocation.engine.core.setup import (
    Arrangement,
    Assignment,
    Battery,
    Cost,
    Holding,
    Member,
    Meter,
    Network,
    Pot,
    Prices,
    Setup,
    SharingKey,
    Subscription,
)
from allocation.engine.core.slots import readings_span
from allocation.engine.questions import QUESTIONS
from allocation.errors import InputError
from allocation.periods import DateRange
from allocation.readers.feeder import USUAL_VOLTAGE_KV, VOLTAGE_LIMITS_KV, unknown_bus
from allocation.readers.names import Names, some_of
from allocation.readers.toml_table import TomlTable
from allocation.text import gettext as _

_SETTINGS = ("timezone", "currency", "arrangement", "sharing_key", "window")
_TABLES = ("plant", "prices", "costs", "shares", "members", "methods", "network")
_WHAT_IFS = ("battery", "own_system")
# A method that several questions have takes the same parameters in all.
_METHODS = {key: x for one in reversed(QUESTIONS.values()) for key, x in one.methods.items()}
_FEEDER_KEYS = ("voltage_kv", "bills_losses", "buses")
_HIGHEST_PRICE = 1_000_000
_NETWORK_RANGES = {
    "peak_rate": (0, _HIGHEST_PRICE),
    "threshold": (0, 1),
    "cars_percent": (0, 100),
    "peaks": (1, 100),
    "loss_factor": (0, 1),
    "loss_markup": (0, _HIGHEST_PRICE),
    "replacement_limit": (0, 2),
    "age_years": (0, 100),
    "lifetime_years": (1, 100),
    "asset_cost": (0, 10**12),
    "installation_cost": (0, 10**12),
    "interest_rate": (0, 1),
    "fixed_cost": (0, 10**12),
}


@dataclass(frozen=True, kw_only=True)
class SetupFile:
    """What the file says. The readings tell who the members are: see `setup_for`."""

    source: TomlTable
    settings: Setup  # still without members, meters and costs
    by_month: bool
    plant_meters: tuple[str, ...]
    plant_kwp: float | None
    costs: dict[Pot, float]
    costs_are_yearly: bool
    memberships: dict[str, DateRange]
    method_parameters: dict[str, dict[str, object]]
    feeder_path: str  # relative to the setup file; empty without a feeder

    def with_feeder(self, branches: tuple[Branch, ...]) -> "SetupFile":
        """With the table that `feeder_path` names. Raises InputError for an unknown bus."""
        network = self.settings.network
        assert network.feeder is not None
        known, buses = Names(check_branches(branches)), {}
        for meter, text in network.feeder.buses.items():
            if (bus := known.find(text)) is None:
                table = self.source.table("network").table("buses")
                raise table.problem(meter, unknown_bus(meter, text, known), "unknown_bus")
            buses[meter] = bus
        feeder = replace(network.feeder, branches=branches, buses=buses)
        return replace(
            self, settings=replace(self.settings, network=replace(network, feeder=feeder))
        )

    def setup_for(self, series: Sequence[Series]) -> Setup:
        """Every meter that is not a plant is a member. Raises InputError for unknown names."""
        directions: dict[str, set[Direction]] = defaultdict(set)
        for one in series:
            if one.meter is not None:
                directions[one.meter].add(one.direction)
        homes = sorted(set(directions) - set(self.plant_meters))
        self._check_names(homes, series)
        self._check_places([*homes, *self.plant_meters])
        # The file gives one size for all plants, and only their sum is ever used.
        kwp = self.plant_kwp and self.plant_kwp / len(self.plant_meters)
        span_s = None if self.costs_are_yearly else readings_span(series)
        return replace(
            self.settings,
            members=tuple(Member(key, self.memberships.get(key, DateRange())) for key in homes),
            meters=(
                *(Meter(key, export_only=directions[key] == {Direction.EXPORT}) for key in homes),
                *(Meter(key, is_plant=True, kwp=kwp) for key in self.plant_meters),
            ),
            assignments=tuple(Assignment(key, key) for key in homes),
            costs=tuple(Cost(pot, amount, span_s=span_s) for pot, amount in self.costs.items()),
        )

    def _check_names(self, homes: list[str], series: Sequence[Series]) -> None:
        plant = self.source.table("plant")
        no_meter = _('The readings have no meter called "%(name)s".')
        for name in self.plant_meters:
            own = [one for one in series if one.meter == name]
            if not own:
                raise plant.unknown("meters", no_meter % {"name": name}, name, homes)
            if not _has_energy(own, Direction.EXPORT) and _has_energy(own, Direction.IMPORT):
                cause = _('"%(name)s" only imports. Give a plant\'s output as its export.')
                raise plant.problem("meters", cause % {"name": name}, "plant_only_imports")
        if not homes:
            cause = _("Every meter is a plant. Add the members' readings.")
            raise plant.problem("meters", cause, "no_members")
        for table, known in (
            (self.source.table("shares"), homes),
            (self.source.table("members"), homes),
            (self.source.table("network").table("buses"), [*homes, *self.plant_meters]),
        ):
            for name in sorted(table.values.keys() - set(known)):
                if name in self.plant_meters:
                    cause = _("This is a plant, not a member. Remove it here.")
                    raise table.problem(name, cause, "plant_as_member")
                raise table.unknown(name, no_meter % {"name": name}, name, known)

    def _check_places(self, meters: list[str]) -> None:
        feeder = self.settings.network.feeder
        if feeder and (unplaced := [name for name in meters if name not in feeder.buses]):
            cause = _(
                "These meters have no bus (%(count)d in all): %(meters)s. Add a line for each "
                'under [network.buses], such as: "%(meter)s" = "name of its bus"'
            ) % {"count": len(unplaced), "meters": some_of(unplaced), "meter": unplaced[0]}
            raise self.source.table("network").problem("buses", cause, "unplaced_meters")


def read_setup_file(name: str, content: bytes) -> SetupFile:
    """Raises InputError, naming the key, for anything that is unknown or out of range."""
    root = TomlTable.parse(name, content)
    root.allow([*_SETTINGS, *_TABLES, *_WHAT_IFS])
    plant = root.table("plant", ["meters", "kwp"])
    if "kwp" in plant.values and not plant.names("meters"):
        cause = _('Name the plant\'s meters, such as ["roof"], or remove kwp.')
        raise plant.problem("meters", cause, "missing_key")
    costs = root.table("costs", [*map(str, Pot), "per"])
    return SetupFile(
        source=root,
        settings=_settings(root),
        by_month=root.text("window", "month", ["month", "all"]) == "month",
        plant_meters=plant.names("meters"),
        plant_kwp=plant.positive("kwp"),
        costs={pot: amount for pot in Pot if (amount := costs.number(pot, minimum=0))},
        costs_are_yearly=costs.text("per", "year", ["year", "readings"]) == "year",
        memberships=_memberships(root.table("members")),
        method_parameters=_method_parameters(root.table("methods", _METHODS)),
        feeder_path=root.table("network").text("feeder"),
    )


def _has_energy(series: Sequence[Series], direction: Direction) -> bool:
    return any(one.milli_wh.any() for one in series if one.direction == direction)


def _settings(root: TomlTable) -> Setup:
    zone = _zone(root)
    root.require("currency", '"EUR"')
    currency = root.text("currency").upper()
    if currency not in list_currencies():
        cause = _('"%(value)s" is not a currency. Use a three-letter code, such as "EUR".')
        raise root.problem("currency", cause % {"value": currency}, "unknown_currency")
    shares = root.table("shares")
    own_system = root.table("own_system", ["battery_kwh_per_kwp"])
    return Setup(
        zone=zone,
        currency=currency,
        minor_digits=get_currency_precision(currency),
        arrangement=Arrangement(root.text("arrangement", "collective", [*map(str, Arrangement)])),
        sharing_key=SharingKey(root.text("sharing_key", "pro_rata", [*map(str, SharingKey)])),
        holdings=tuple(Holding(key, shares.number(key, minimum=0) or 0) for key in shares.values),
        prices=(_prices(root),),
        batteries=_batteries(root),
        own_battery_kwh_per_kwp=own_system.number("battery_kwh_per_kwp", minimum=0) or 0,
        network=_network(root),
    )


def _batteries(root: TomlTable) -> tuple[Battery, ...]:
    table = root.table("battery", ["capacity_kwh", "power_kw", "efficiency"])
    if not table.values:
        return ()
    table.require("capacity_kwh", "20")
    battery = Battery(table.positive("capacity_kwh") or 0, table.positive("power_kw"))
    if each_way := table.number("efficiency", minimum=0.1, maximum=1):
        battery = replace(battery, charge_efficiency=each_way, discharge_efficiency=each_way)
    return (battery,)


def _zone(root: TomlTable) -> ZoneInfo:
    root.require("timezone", '"Europe/Vienna"')
    name = root.text("timezone")
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        cause = _('There is no time zone called "%(name)s".') % {"name": name}
        raise root.unknown("timezone", cause, name, sorted(available_timezones())) from None


def _prices(root: TomlTable) -> Prices:
    keys = ["buy", "sell", "plant", "member_export"]
    table = root.table("prices", keys)
    buy, sell, plant, credit = (table.number(key, -_HIGHEST_PRICE, _HIGHEST_PRICE) for key in keys)
    table.require("buy", "0.30")
    table.require("sell", "0.08")
    return Prices(buy or 0, sell or 0, plant or 0, credit)


def _memberships(members: TomlTable) -> dict[str, DateRange]:
    periods = {}
    for name in members.values:
        member = members.table(name, ["joined", "left", "network_level_kw"])
        joined, left = member.day("joined"), member.day("left")
        if joined and left and left <= joined:
            cause = _("This is the first day outside, so it must come after joined. Correct it.")
            raise member.problem("left", cause, "ends_before_start")
        periods[name] = DateRange(joined, left)
    return periods


def _method_parameters(methods: TomlTable) -> dict[str, dict[str, object]]:
    by_method: dict[str, dict[str, object]] = {}
    for method_id in methods.values:
        parameters = {one.id: one for one in _METHODS[method_id].parameters}
        table = methods.table(method_id, parameters)
        by_method[method_id] = {}
        for key, value in table.values.items():
            try:
                by_method[method_id][key] = parameters[key].clean(value)
            except InputError as error:
                raise table.problem(key, str(error), error.code) from None
    return by_method


def _network(root: TomlTable) -> Network:
    table = root.table("network", ["capacity_kw", *_NETWORK_RANGES, "feeder", *_FEEDER_KEYS])
    figures: dict[str, Any] = {
        key: table.number(key, *limits)
        for key, limits in _NETWORK_RANGES.items()
        if key in table.values
    }
    if "peaks" in figures:
        if figures["peaks"] % 1:
            raise table.problem("peaks", _("Use a whole number, such as 10."), "not_whole")
        figures["peaks"] = int(figures["peaks"])
    # The same limits as where the method's own table gives it.
    if table.positive("capacity_kw"):
        figures["capacity_kw"] = table.number("capacity_kw", 0.001, 1_000_000)
    members = root.table("members")
    levels_kw = {name: members.table(name).positive("network_level_kw") for name in members.values}
    levels = tuple(Subscription(name, kw) for name, kw in levels_kw.items() if kw)
    return Network(levels=levels, feeder=_feeder(root), **figures)


def _feeder(root: TomlTable) -> Feeder | None:
    """Still without its branches, which are in another file."""
    network = root.table("network")
    if not network.text("feeder"):
        if given := [key for key in ("feeder", *_FEEDER_KEYS) if key in network.values]:
            cause = _('This needs a feeder. Add its file as feeder = "feeder.csv", or remove this.')
            raise network.problem(given[0], cause, "no_feeder")
        return None
    if not root.table("costs").number(Pot.NETWORK):
        cause = _("This needs a network cost. Give one as costs.network, or remove the feeder.")
        raise network.problem("feeder", cause, "no_network_cost")
    buses = network.table("buses")
    return Feeder(
        branches=(),
        voltage_kv=network.number("voltage_kv", *VOLTAGE_LIMITS_KV) or USUAL_VOLTAGE_KV,
        bills_losses=network.switch("bills_losses"),
        buses={
            meter: str(bus) if type(bus) is int else buses.text(meter)
            for meter, bus in buses.values.items()
        },
    )
