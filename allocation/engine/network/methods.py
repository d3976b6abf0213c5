"""The network methods, as the catalogue describes them."""

from allocation.engine.core.methods import Method, Traits
from allocation.engine.core.parameters import PEAKS, Parameter, hours_of_day
from allocation.engine.network import keys, locational, signals
from allocation.engine.network.cost_model import NO_CAPACITY
from allocation.engine.network.trading.environments import TRADING
from allocation.text import gettext_noop

_HIGHEST = 1_000_000


def _rate(name: str, label: str, default: float) -> Parameter:
    return Parameter(id=name, label=label, default=default, maximum=_HIGHEST)


def _per_kwh(name: str, label: str, default: float) -> Parameter:
    return Parameter(id=name, label=label, default=default, maximum=_HIGHEST, is_per_kwh=True)


NETWORK_METHODS = (
    Method(
        id="equal",
        name=gettext_noop("Equal shares"),
        explanation=gettext_noop(
            "Every household pays the same for the network, however much it uses and whenever."
        ),
        favours=gettext_noop("Households that use a lot, or draw a lot of power at once."),
        source="Li (2022), M1",
        charges=keys.equal,
        price_signal=signals.equal,
        traits=Traits(equity=0, causality=0, signal=0, simplicity=1, burden=1),
    ),
    Method(
        id="flat_energy",
        name=gettext_noop("One price per kWh"),
        explanation=gettext_noop(
            "The network's cost is divided by the energy that you draw. Every kWh counts the "
            "same, and feeding in is free."
        ),
        favours=gettext_noop("Households that use little, and those with their own panels."),
        source="Li (2022), M2",
        charges=keys.flat_energy,
        price_signal=signals.flat_energy,
        traits=Traits(equity=1, causality=1, signal=0, simplicity=1, burden=1),
    ),
    Method(
        id="coincident_peak",
        name=gettext_noop("Share of the busiest moment"),
        explanation=gettext_noop(
            "The network's cost is divided by what you draw at the moment of the month when all "
            "members together draw most."
        ),
        favours=gettext_noop("Households that draw little when everyone else draws a lot."),
        source="Li (2022), M5",
        charges=keys.coincident_peak,
        parameters=(PEAKS,),
        price_signal=signals.coincident_peak,
        traits=Traits(equity=0, causality=1, signal=1, simplicity=4, burden=3),
    ),
    Method(
        id="non_coincident_peak",
        name=gettext_noop("Your own highest use"),
        explanation=gettext_noop(
            "The network's cost is divided by your own highest use in the month, whenever it was."
        ),
        favours=gettext_noop("Households that never run many large appliances at once."),
        source="Li (2022), M6",
        charges=keys.non_coincident_peak,
        price_signal=signals.non_coincident_peak,
        traits=Traits(equity=0, causality=1, signal=1, simplicity=3, burden=2),
    ),
    Method(
        id="energy_and_demand",
        name=gettext_noop("Half energy, half your own peak"),
        explanation=gettext_noop(
            "Half of the cost is divided by how much energy you use. The other half is divided "
            "by your own highest use in the month."
        ),
        favours=gettext_noop("Households that use little, and evenly."),
        source="Abdelmotteleb (2018), section 3.4",
        charges=keys.energy_and_demand,
        price_signal=signals.energy_and_demand,
        traits=Traits(equity=0, causality=2, signal=1, simplicity=4, burden=2),
    ),
    Method(
        id="import_share",
        name=gettext_noop("Your share of each moment's use"),
        explanation=gettext_noop(
            "Every moment carries the same part of the cost. It is divided between those who "
            "draw power then, by how much they draw."
        ),
        favours=gettext_noop(
            "Households with their own panels, and those that draw when many others do."
        ),
        source="Cuenca et al. (2023), equation 1",
        charges=keys.import_share,
        price_signal=signals.import_share,
        traits=Traits(equity=1, causality=1, signal=1, simplicity=4, burden=3),
    ),
    Method(
        id="throughput_share",
        name=gettext_noop("Your share of each moment's flow"),
        explanation=gettext_noop(
            "Every moment carries the same part of the cost. It is divided by how much power "
            "you draw or feed in then."
        ),
        favours=gettext_noop("Households without panels of their own."),
        source="Cuenca et al. (2023), equation 2",
        charges=keys.throughput_share,
        price_signal=signals.throughput_share,
        traits=Traits(equity=1, causality=1, signal=1, simplicity=4, burden=3),
    ),
    Method(
        id="revenue_share",
        name=gettext_noop("Your share of each moment's trade"),
        explanation=gettext_noop(
            "Every moment carries the same part of the cost. It is divided by the money that "
            "you pay or earn for power then, under the chosen way of trading."
        ),
        favours=gettext_noop("Households whose use matches their share of the solar power."),
        source="Cuenca et al. (2023), equation 6",
        charges=keys.revenue_share,
        price_signal=signals.revenue_share,
        parameters=(TRADING,),
        traits=Traits(equity=0, causality=1, signal=1, simplicity=4, burden=3),
    ),
    Method(
        id="day_night",
        name=gettext_noop("Day and night rates"),
        explanation=gettext_noop(
            "A kWh counts for more by day than by night. The rates are scaled so that they add "
            "up to the cost."
        ),
        favours=gettext_noop("Households that use power at night."),
        source="Hennig et al. (2022), section 4.2",
        charges=keys.day_night,
        price_signal=signals.day_night,
        traits=Traits(equity=1, causality=1, signal=1, simplicity=2, burden=2),
        parameters=(
            hours_of_day("day_hours", gettext_noop("Day, from and to"), (7, 23)),
            _per_kwh("day_rate", gettext_noop("Rate per kWh by day"), 0.05),
            _per_kwh("night_rate", gettext_noop("Rate per kWh by night"), 0.025),
        ),
    ),
    Method(
        id="subscribed_capacity",
        name=gettext_noop("Capacity levels"),
        explanation=gettext_noop(
            "You pay a fee for a level of power, and extra for each kWh above it. Unless a level "
            "is recorded for you, you get the cheapest each month. The charges are scaled so "
            "that they add up to the cost."
        ),
        favours=gettext_noop("Households that stay just below a level."),
        source="Hennig et al. (2022), section 4.2",
        charges=keys.subscribed_capacity,
        price_signal=signals.subscribed_capacity,
        traits=Traits(equity=0, causality=1, signal=1, simplicity=3, burden=2),
        parameters=(
            _per_kwh("excess_rate", gettext_noop("Rate per kWh above the level"), 0.5),
            _rate("level_1_kw", gettext_noop("Level 1 (kW)"), 2),
            _rate("level_1_fee", gettext_noop("Yearly fee for level 1"), 192),
            _rate("level_2_kw", gettext_noop("Level 2 (kW)"), 4),
            _rate("level_2_fee", gettext_noop("Yearly fee for level 2"), 252),
            _rate("level_3_kw", gettext_noop("Level 3 (kW)"), 8),
            _rate("level_3_fee", gettext_noop("Yearly fee for level 3"), 480),
            _rate("level_4_kw", gettext_noop("Level 4 (kW)"), 17.3),
            _rate("level_4_fee", gettext_noop("Yearly fee for level 4"), 900),
        ),
    ),
    Method(
        id="capacity_and_time_of_use",
        name=gettext_noop("Your peak plus time bands"),
        explanation=gettext_noop(
            "You pay for your own highest use, and for each kWh by the time of day. The charges "
            "are scaled so that they add up to the cost."
        ),
        favours=gettext_noop("Households with low peaks that use power at night."),
        source="Hennig et al. (2022), section 4.2",
        charges=keys.capacity_and_time_of_use,
        price_signal=signals.capacity_and_time_of_use,
        traits=Traits(equity=0, causality=2, signal=1, simplicity=4, burden=2),
        parameters=(
            _rate("kw_rate", gettext_noop("Yearly rate per kW of your peak"), 19.318),
            hours_of_day("low_hours", gettext_noop("Cheap hours"), (0, 8)),
            hours_of_day("first_high_hours", gettext_noop("First dear hours"), (10, 14)),
            hours_of_day("second_high_hours", gettext_noop("Second dear hours"), (18, 22)),
            _per_kwh("low_rate", gettext_noop("Rate per kWh in cheap hours"), 0.000559),
            _per_kwh("high_rate", gettext_noop("Rate per kWh in dear hours"), 0.022658),
            _per_kwh("other_rate", gettext_noop("Rate per kWh at other times"), 0.017076),
        ),
    ),
    Method(
        id="peak_coincidence",
        name=gettext_noop("Pay when the network is strained"),
        explanation=gettext_noop(
            "When the network comes close to its limit, you pay for adding to the strain and "
            "are paid for easing it. The rest of the cost is shared equally."
        ),
        favours=gettext_noop(
            "Households that can hold back at critical moments, and those that use a lot otherwise."
        ),
        source="Abdelmotteleb (2018), sections 5.1 to 5.5",
        charges=keys.peak_coincidence,
        price_signal=signals.peak_coincidence,
        traits=Traits(equity=1, causality=2, signal=1, simplicity=4, burden=3),
        parameters=(
            Parameter(
                id="capacity_kw",
                label=gettext_noop("Capacity of the connection (kW)"),
                minimum=0.001,
                maximum=_HIGHEST,
                required=True,
                if_missing=NO_CAPACITY,
                from_settings=True,
            ),
            Parameter(
                id="peak_rate",
                label=gettext_noop("Rate per kWh at full load"),
                is_per_kwh=True,
                maximum=_HIGHEST,
                required=True,
                if_missing=gettext_noop(
                    "This needs the rate per kWh at full load. Enter it in the network settings."
                ),
                from_settings=True,
            ),
            Parameter(
                id="threshold",
                label=gettext_noop("Part of the capacity from which it counts as strained"),
                unit=gettext_noop("fraction"),
                maximum=1,
                from_settings=True,
            ),
        ),
    ),
    Method(
        id="locational_peak",
        name=gettext_noop("Location prices plus the peak"),
        explanation=gettext_noop(
            "Each kWh has a small extra price for the losses that it causes on the way to your "
            "home, or a credit if it saves some. The rest of the cost is divided by your part in "
            "the flow at the month's busiest moment. Those who ease that flow are paid."
        ),
        favours=gettext_noop(
            "Households near the grid connection, and those that hold back at the busiest moment."
        ),
        source="Abdelmotteleb (2018), sections 3.1 and 3.2.1",
        charges=locational.locational_peak,
        price_signal=locational.locational_peak_signal,
        traits=Traits(equity=0, causality=2, signal=1, simplicity=4, burden=3),
        needs_topology=True,
    ),
    Method(
        id="marginal_participation",
        name=gettext_noop("Pay for the lines you use"),
        explanation=gettext_noop(
            "Each kWh has a small extra price for the losses that it causes, or a credit if it "
            "saves some. The rest of each line's cost is divided between those behind that line, "
            "by their part in its flow at its busiest moment of the month."
        ),
        favours=gettext_noop(
            "Households near the grid connection, and those that share their lines with many."
        ),
        source="Abdelmotteleb (2018), sections 3.1 and 3.2.2",
        charges=locational.marginal_participation,
        price_signal=locational.marginal_participation_signal,
        traits=Traits(equity=0, causality=2, signal=1, simplicity=4, burden=3),
        needs_topology=True,
    ),
)
