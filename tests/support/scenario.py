"""A small synthetic community that is ready to compare, vote and bill.

Every day is the same, in kWh per local hour, so that amounts can be worked out by hand:

    ana    uses 0.5 at all times                                     12 a day
    ben    uses 0.25, and 2.25 from 18:00 to 21:00                   12 a day
    cho    uses 0.25, except from 11:00 to 15:00, when she exports 1  5 a day, 4 exported
    plant  makes 2 from 10:00 to 16:00                               12 a day

Buying costs 0.30 and selling earns 0.10. Assets cost 50 a month and service 10. Ana holds two
shares, the others one each.
"""

from decimal import Decimal

import numpy as np

from allocation.community.models import Cost, Price, ShareHolding
from allocation.comparison.queries import latest_comparison
from allocation.comparison.runs import start_comparison
from allocation.engine.core.series import MILLI_WH_PER_KWH, Direction, Series
from allocation.engine.core.slots import wall_clock_s
from allocation.jobs import run_queued_jobs
from allocation.metering.models import Meter, MeterAssignment
from allocation.metering.readings.store import store_series
from allocation.periods import Month

FIRST_MONTH = Month(2025, 1)

_DAY_KWH = {
    ("ana-meter", Direction.IMPORT): [0.5] * 24,
    ("ben-meter", Direction.IMPORT): [0.25] * 18 + [2.25] * 3 + [0.25] * 3,
    ("cho-meter", Direction.IMPORT): [0.25] * 11 + [0] * 4 + [0.25] * 9,
    ("cho-meter", Direction.EXPORT): [0] * 11 + [1] * 4 + [0] * 9,
    ("plant", Direction.EXPORT): [0] * 10 + [2] * 6 + [0] * 8,
}


def equip(cast, months=3, first=FIRST_MONTH):
    """Give the cast's community meters, shares, prices, costs and readings; return the months."""
    community = cast.community
    Meter.objects.create(community=community, code="plant", kind=Meter.Kind.PLANT, kwp=4)
    for member, units in [(cast.ana, 2), (cast.ben, 1), (cast.cho, 1)]:
        meter = Meter.objects.create(community=community, code=f"{member.name}-meter")
        MeterAssignment.objects.create(meter=meter, member=member)
        ShareHolding.objects.create(member=member, units=units)
    for kind, per_kwh in [(Price.Kind.BUY, "0.30"), (Price.Kind.SELL, "0.10")]:
        Price.objects.create(community=community, kind=kind, per_kwh=Decimal(per_kwh))
    for pot, yearly in [(Cost.Pot.ASSETS, 600), (Cost.Pot.SERVICE, 120)]:
        Cost.objects.create(community=community, name=str(pot.label), pot=pot, amount=yearly)
    return add_readings(cast, months, first)


def add_readings(cast, months, first, scale=1):
    """Store whole months for every meter. Another `scale` for stored months corrects them."""
    zone = cast.community.zone
    start_s, end_s = first.span_s(zone)[0], (first + months).span_s(zone)[0]
    store_series(
        community=cast.community, actor=cast.manager, series=readings(zone, start_s, end_s, scale)
    )
    return [first + index for index in range(months)]


def readings(zone, start_s, end_s, scale=1):
    if start_s == end_s:
        return []
    hours = wall_clock_s(np.arange(start_s, end_s, 3600), zone) // 3600 % 24
    return [
        Series(
            meter,
            direction,
            start_s,
            3600,
            np.rint(np.array(day_kwh)[hours] * scale * MILLI_WH_PER_KWH).astype(np.int64),
            np.zeros(len(hours), np.uint8),
        )
        for (meter, direction), day_kwh in _DAY_KWH.items()
    ]


def compare(cast, question="energy"):
    """Run a comparison to its end, and return it."""
    started = start_comparison(community=cast.community, actor=cast.manager, question=question)
    run_queued_jobs()
    started.job.refresh_from_db()
    assert started.job.state == "done", started.job.message
    return latest_comparison(cast.community, question)
