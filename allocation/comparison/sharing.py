"""How much energy each of the grid operator's keys would share."""

from dataclasses import dataclass, replace

from allocation.community.models import Community
from allocation.comparison.fingerprints import remembered_for_month
from allocation.comparison.inputs import load_setup, month_span_s
from allocation.engine.drivers import Drivers
from allocation.engine.gaps import estimated_window
from allocation.engine.series import Direction
from allocation.engine.setup import Arrangement, Prices, Setup, SharingKey
from allocation.engine.window import build_window
from allocation.metering import store
from allocation.periods import Month

_KWH_DIGITS = 6


@dataclass(frozen=True)
class SharedEnergy:
    """`member_kwh` goes by `Member.key`. With a `coverage` under 1, some readings are estimates."""

    total_kwh: float
    member_kwh: dict[str, float]
    offered_kwh: float
    used_kwh: float
    coverage: float


def kwh_by_key(community: Community, month: Month) -> dict[SharingKey, SharedEnergy]:
    """Whatever the arrangement is, and without prices. `operator` needs that month's figures.

    Gaps are estimated as in a comparison. Raises InputError if there is too little to go by.
    """
    setup = replace(
        load_setup(community), arrangement=Arrangement.OWN_SUPPLIER, prices=(Prices(0, 0),)
    )
    return remembered_for_month(
        "shared-energy", community, setup, month, lambda: _work_out(community, setup, month)
    )


def _work_out(community: Community, setup: Setup, month: Month) -> dict[SharingKey, SharedEnergy]:
    series, span_s = store.load_month(community, month).series, month_span_s(community, month)
    by_key = {}
    for key in SharingKey:
        keyed = replace(setup, sharing_key=key)
        if key == SharingKey.OPERATOR:
            stored = build_window(keyed, series, span_s)
            is_patchy = any(gap.direction == Direction.SHARED for gap in stored.gaps)
            if is_patchy or stored.operator_shared_kwh is None:
                continue
        by_key[key] = _shared(Drivers(estimated_window(keyed, series, span_s)))
    return by_key


def _shared(drivers: Drivers) -> SharedEnergy:
    received_kwh = drivers.from_community_kwh
    return SharedEnergy(
        total_kwh=round(float(received_kwh.sum()), _KWH_DIGITS),
        member_kwh=dict(
            zip(drivers.window.members, received_kwh.round(_KWH_DIGITS).tolist(), strict=True)
        ),
        offered_kwh=round(float(drivers.offer_kwh.sum()), _KWH_DIGITS),
        used_kwh=round(float(drivers.metered.used_kwh.sum()), _KWH_DIGITS),
        coverage=drivers.window.coverage,
    )
