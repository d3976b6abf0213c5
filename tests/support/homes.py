"""Small communities in the database, ready to be billed."""

from datetime import datetime
from decimal import Decimal

import numpy as np

from allocation.billing.in_force import put_in_force
from allocation.billing.months.cache import BillingCache
from allocation.community.models import Cost, Price, ShareHolding
from allocation.engine.core.methods import MethodChoice
from allocation.engine.core.series import MILLI_WH_PER_KWH, Direction, Quality, Series
from allocation.metering.models import Meter, MeterAssignment
from allocation.metering.readings.store import store_series
from allocation.periods import Month

JUNE = Month(2025, 6)
HOUR_S = 3600
MORNING_S = int(datetime.fromisoformat("2025-06-02T06:00+02:00").timestamp())


def hourly(meter, direction, kwh, start_s=MORNING_S):
    """None is a missing reading."""
    values = np.array(kwh, float)
    quality = np.where(np.isnan(values), Quality.MISSING, Quality.MEASURED).astype(np.uint8)
    milli_wh = np.rint(np.nan_to_num(values) * MILLI_WH_PER_KWH).astype(np.int64)
    return Series(meter, Direction(direction), start_s, HOUR_S, milli_wh, quality)


def upload(cast, *series):
    store_series(community=cast.community, actor=None, series=series)


def equip(cast, *, buy, sell, assets, service):
    community = cast.community
    Meter.objects.create(community=community, code="plant", kind="plant")
    for member, units in [(cast.ana, 2), (cast.ben, 1), (cast.cho, 1)]:
        meter = Meter.objects.create(community=community, code=f"meter-{member.name}")
        MeterAssignment.objects.create(meter=meter, member=member)
        ShareHolding.objects.create(member=member, units=units)
    for kind, price in [("buy", buy), ("sell", sell)]:
        Price.objects.create(community=community, kind=kind, per_kwh=Decimal(price))
    for pot, amount in [("assets", assets), ("service", service)]:
        Cost.objects.create(community=community, name=pot, pot=pot, amount=amount)


def three_homes(cast, ben_kwh=(1, 3, 2, 1)):
    """Four of June's 720 hours, which carry 200 of assets and 60 of service.

    The grid supplies 4 + 2 + 4 kWh at 30 and takes 7 kWh at 10, so the total is 490.
    """
    equip(cast, buy=30, sell=10, assets=200 * 180 * 12, service=60 * 180 * 12)
    upload(
        cast,
        hourly("meter-ana", "import", [2, 1, 1, 4]),
        hourly("meter-ben", "import", ben_kwh),
        hourly("meter-cho", "import", [1, 0, 0, 3]),
        hourly("meter-cho", "export", [0, 0, 2, 0]),
        hourly("plant", "export", [0, 2, 8, 4]),
    )


def spring(cast, seed=1):
    """Random readings from March, with its clock change, to 10 May 2025."""
    equip(cast, buy="0.3137", sell="0.0791", assets=1234, service=217)
    start_s = Month(2025, 3).span_s(cast.community.zone)[0]
    hours = (31 + 30 + 10) * 24 - 1
    random = np.random.default_rng(seed)
    sizes = [
        ("meter-ana", "import", 1),
        ("meter-ben", "import", 0.6),
        ("meter-cho", "import", 0.1),
        ("meter-cho", "export", 2),
        ("plant", "export", 1),
    ]
    upload(cast, *(hourly(m, d, random.random(hours) * size, start_s) for m, d, size in sizes))


def adopt(cast, method, from_month=JUNE, parameters=None, **more):
    return put_in_force(
        community=cast.community,
        actor=cast.manager,
        question="energy",
        choice=MethodChoice(method, method, parameters or {}),
        from_month=from_month,
        **more,
    )


def statement(cast, month=JUNE):
    return BillingCache(cast.community).get(month)


def amounts(cast, month=JUNE):
    return {bill.member_name: str(bill.total) for bill in statement(cast, month).bills()}
