"""Small communities for the engine's tests."""

from contextlib import contextmanager
from datetime import datetime
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from allocation.engine.core.allocate import allocate
from allocation.engine.core.drivers import Drivers
from allocation.engine.core.methods import MethodChoice
from allocation.engine.core.reasons import NotComputableError
from allocation.engine.core.series import Direction, Quality, Series
from allocation.engine.core.setup import Assignment, Member, Meter, Prices, Setup
from allocation.engine.core.slots import readings_span
from allocation.engine.core.window import build_window
from allocation.engine.questions import ENERGY
from allocation.periods import DateRange

VIENNA = ZoneInfo("Europe/Vienna")
IMPORT, EXPORT, SHARED = Direction.IMPORT, Direction.EXPORT, Direction.SHARED


def at(local, zone=VIENNA):
    return int(datetime.fromisoformat(local).replace(tzinfo=zone).timestamp())


def readings(meter, kwh, start="2025-06-01", minutes=60, direction=None, zone=VIENNA):
    """None in `kwh` is a missing reading."""
    values = np.array(kwh, float)
    return Series(
        meter,
        direction or (EXPORT if meter == "plant" else IMPORT),
        at(start, zone),
        minutes * 60,
        np.rint(np.nan_to_num(values) * 1e6).astype(np.int64),
        np.where(np.isnan(values), Quality.MISSING, Quality.MEASURED).astype(np.uint8),
    )


def community(homes, *, plant=False, periods=None, **settings):
    """Each home is a member with a meter of the same name. A kWh costs 0.30 and sells for 0.10."""
    plants = (Meter("plant", is_plant=True, kwp=1),) if plant else ()
    defaults = {
        "zone": VIENNA,
        "currency": "EUR",
        "members": tuple(Member(home, (periods or {}).get(home, DateRange())) for home in homes),
        "meters": (*map(Meter, homes), *plants),
        "assignments": tuple(Assignment(home, home) for home in homes),
        "prices": (Prices(0.30, 0.10),),
    }
    return Setup(**defaults | settings)


def window_of(setup, series):
    return build_window(setup, series, readings_span(series))


def bill(setup, series, method, **parameters):
    choice = MethodChoice(method, method, parameters)
    return allocate(Drivers(window_of(setup, series)), choice, ENERGY)


def allocate_month(setup, series, month, choice, question=ENERGY):
    window = build_window(setup, series, month.span_s(setup.zone))
    return allocate(Drivers(window), choice, question)


@contextmanager
def left_out(code, **values):
    """The block raises a NotComputableError with this code, whose reason has these values."""
    with pytest.raises(NotComputableError) as caught:
        yield caught
    assert caught.value.code == code
    assert values.items() <= caught.value.reason["values"].items()
