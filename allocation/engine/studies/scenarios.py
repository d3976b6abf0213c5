"""The what-ifs that change a community and compare the methods again."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from allocation.engine.core.parameters import Parameter, ParameterKind
from allocation.engine.studies import changes
from allocation.engine.studies.changes import Case
from allocation.text import gettext_noop


@dataclass(frozen=True)
class Scenario:
    id: str
    name: str
    title: str  # with the figures' ids as placeholders
    explanation: str
    figures: tuple[Parameter, ...]
    change: Callable[..., Case]  # takes the base case, and the figures by id
    moves_energy: bool = True


def _less(change: Callable[..., Case]) -> Callable[..., Case]:
    return lambda base, percent: change(base, percent=-percent)


def _purchase(years: int) -> tuple[Parameter, ...]:
    return (
        Parameter("investment", gettext_noop("What it costs to buy and install"), maximum=1e11),
        replace(YEARS, default=years),
        INTEREST,
    )


_WHOLE = ParameterKind.WHOLE_NUMBER
YEARS = Parameter(
    "years",
    gettext_noop("Years it lasts"),
    default=25,
    minimum=1,
    maximum=100,
    kind=_WHOLE,
    brief=gettext_noop("years of life: %(value)s"),
)
INTEREST = Parameter(
    "interest_percent",
    gettext_noop("Interest (% a year)"),
    default=3,
    maximum=100,
    brief=gettext_noop("%(value)s%% interest"),
)
_POWER = Parameter(
    "power_kw",
    gettext_noop("Power (kW)"),
    default=10,
    maximum=1e6,
    brief=gettext_noop("%(value)s kW"),
)
_MORE = Parameter("percent", gettext_noop("By how much (%)"), default=33.33, maximum=1000)
_LESS = replace(_MORE, maximum=100)
_COUNT = Parameter("count", gettext_noop("How many"), default=1, maximum=1000, kind=_WHOLE)
DRAW = Parameter(
    "draw",
    gettext_noop("Number of the draw"),
    default=1,
    minimum=1,
    maximum=1_000_000,
    kind=_WHOLE,
    help=gettext_noop("The households are drawn at random. Another number makes another draw."),
    brief=gettext_noop("draw %(value)s"),
)
_GENERATION = gettext_noop(
    "The shared plant's output changes by the same share at every moment. Its cost stays."
)
_USE = gettext_noop("What each home takes through its meter changes by the same share.")

SCENARIOS = (
    Scenario(
        "more_generation",
        gettext_noop("More generation"),
        gettext_noop("Generation rises by %(percent)s%%"),
        _GENERATION,
        (_MORE,),
        changes.scale_generation,
    ),
    Scenario(
        "less_generation",
        gettext_noop("Less generation"),
        gettext_noop("Generation falls by %(percent)s%%"),
        _GENERATION,
        (_LESS,),
        _less(changes.scale_generation),
    ),
    Scenario(
        "more_use",
        gettext_noop("More use"),
        gettext_noop("Use rises by %(percent)s%%"),
        _USE,
        (_MORE,),
        changes.scale_use,
    ),
    Scenario(
        "less_use",
        gettext_noop("Less use"),
        gettext_noop("Use falls by %(percent)s%%"),
        _USE,
        (_LESS,),
        _less(changes.scale_use),
    ),
    Scenario(
        "leaving",
        gettext_noop("Members leave"),
        gettext_noop("Members who leave: %(count)s"),
        gettext_noop(
            "Members drawn at random are left out. The others take over their shares at no "
            "price, and bear all the costs. It says nothing about anybody's plans."
        ),
        (_COUNT, DRAW),
        changes.remove_members,
    ),
    Scenario(
        "joining",
        gettext_noop("Members join"),
        gettext_noop("Members who join: %(count)s"),
        gettext_noop(
            "Each newcomer is a copy of a member drawn at random, with the same readings and as "
            "many shares. The plant and its cost stay as they are."
        ),
        (_COUNT, DRAW),
        changes.add_members,
    ),
    Scenario(
        "own_panels",
        gettext_noop("More homes with panels"),
        gettext_noop("Homes that add %(kwp)s kWp of panels: %(count)s"),
        gettext_noop(
            "Homes drawn at random get panels that yield as much per kWp as the shared plant. "
            "What their owners pay for the panels is not counted."
        ),
        (
            _COUNT,
            Parameter("kwp", gettext_noop("Panels on each home (kWp)"), default=4, maximum=1000),
            DRAW,
        ),
        changes.add_own_panels,
    ),
    Scenario(
        "bigger_plant",
        gettext_noop("A bigger plant"),
        gettext_noop("The plant grows by %(percent)s%%, for %(investment)s"),
        gettext_noop(
            "Output grows with the plant. The extra cost is spread over its life, with interest."
        ),
        (_MORE, *_purchase(25)),
        changes.enlarge_plant,
    ),
    Scenario(
        "battery",
        gettext_noop("A shared battery"),
        gettext_noop("A battery of %(capacity_kwh)s kWh, for %(investment)s"),
        gettext_noop(
            "It stores the community's surplus and gives it back when needed, losing a twentieth "
            "each way. Its cost is spread over its life, with interest."
        ),
        (
            Parameter(
                "capacity_kwh", gettext_noop("Usable capacity (kWh)"), default=20, maximum=1e6
            ),
            _POWER,
            *_purchase(10),
        ),
        changes.add_battery,
    ),
    Scenario(
        "wider_spread",
        gettext_noop("A wider price spread"),
        gettext_noop(
            "Per kWh, buying costs %(buy_up_per_kwh)s more and selling earns "
            "%(sell_down_per_kwh)s less"
        ),
        gettext_noop("The grid's prices for buying and for selling move apart, at all hours."),
        (
            Parameter(
                "buy_up_per_kwh",
                gettext_noop("Buying costs more by (per kWh)"),
                default=0.1,
                maximum=1e4,
            ),
            Parameter(
                "sell_down_per_kwh",
                gettext_noop("Selling earns less by (per kWh)"),
                default=0,
                maximum=1e4,
            ),
        ),
        changes.widen_spread,
        moves_energy=False,
    ),
)
