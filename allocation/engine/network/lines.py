"""The network's lines on a bill. Each says so, as it stands among those for energy."""

from allocation.engine.core.charges import LineKind
from allocation.text import gettext_noop

PER_HEAD = LineKind("network_per_head", gettext_noop("Network: equal share"))
ENERGY = LineKind("network_energy", gettext_noop("Network: energy you used"))
SHARED_PEAK = LineKind(
    "network_shared_peak", gettext_noop("Network: your part in the community's peak")
)
OWN_PEAK = LineKind("network_own_peak", gettext_noop("Network: your own highest use"))
IMPORT = LineKind("network_import", gettext_noop("Network: energy you drew, at each moment's rate"))
THROUGHPUT = LineKind(
    "network_throughput", gettext_noop("Network: energy you drew or fed in, at each moment's rate")
)
TRADE = LineKind(
    "network_trade", gettext_noop("Network: energy you bought or sold, at each moment's rate")
)
IDLE = LineKind("network_idle", gettext_noop("Network: equal share for moments without flow"))
DAY = LineKind("network_day", gettext_noop("Network: energy by day"))
NIGHT = LineKind("network_night", gettext_noop("Network: energy by night"))
ABOVE_LEVEL = LineKind(
    "network_above_level", gettext_noop("Network: energy above your capacity level")
)
CHEAP_HOURS = LineKind("network_cheap_hours", gettext_noop("Network: energy in cheap hours"))
DEAR_HOURS = LineKind("network_dear_hours", gettext_noop("Network: energy in dear hours"))
OTHER_HOURS = LineKind("network_other_hours", gettext_noop("Network: energy at other times"))
CONGESTION = LineKind("network_strain", gettext_noop("Network: energy that added to the strain"))
RELIEF = LineKind("network_relief", gettext_noop("Network: energy that eased the strain"))
REST = LineKind("network_rest", gettext_noop("Network: equal share of the rest"))
LEVELS = (
    LineKind("network_level_1", gettext_noop("Network: fee for capacity level 1")),
    LineKind("network_level_2", gettext_noop("Network: fee for capacity level 2")),
    LineKind("network_level_3", gettext_noop("Network: fee for capacity level 3")),
    LineKind("network_level_4", gettext_noop("Network: fee for capacity level 4")),
)
LOCATION_DRAWN = LineKind(
    "network_location_drawn", gettext_noop("Network: location price on energy you drew")
)
LOCATION_FED = LineKind(
    "network_location_fed", gettext_noop("Network: location price on energy you fed in")
)
LOCATION_SHARED = LineKind(
    "network_location_shared",
    gettext_noop("Network: location price on your share of the shared plant and battery"),
)
LOSSES_RETURNED = LineKind(
    "network_losses_returned",
    gettext_noop("Network: your part of the lines' losses, taken out of the location prices"),
)
FEEDER_PEAK = LineKind(
    "network_feeder_peak", gettext_noop("Network: your part in the flow at the busiest moment")
)
BRANCH_PEAKS = LineKind(
    "network_branch_peaks",
    gettext_noop("Network: your part in the flow of each line at its busiest moment"),
)
UNUSED_BRANCHES = LineKind(
    "network_unused_branches", gettext_noop("Network: equal share of lines without flow")
)
