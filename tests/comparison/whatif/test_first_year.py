from collections import Counter
from datetime import datetime, timedelta
from decimal import Decimal
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse
from hypothesis import given
from hypothesis import strategies as st

from allocation.comparison.whatif.first_year import (
    YearlyUse,
    estimate_first_year,
    read_uses,
    suggested_first_month,
)
from allocation.engine.core.series import Quality
from allocation.engine.core.slots import wall_clock_s
from allocation.engine.readings import profiles
from allocation.errors import InputError
from allocation.metering.readings import store
from allocation.metering.uploads import undo_upload
from allocation.periods import Month
from allocation.text import values_of
from tests.support.codes import refused, says
from tests.support.homes import adopt
from tests.support.invoices import issue, set_up_billing
from tests.support.scenario import FIRST_MONTH, add_readings, compare, equip, readings

LIST = "Name;Yearly use (kWh);Type\nANA;2500,5;Family\nben;1800;heat pump\ncho;900;commuter\n"


def estimate(cast, **changes):
    uses = {x.pk: YearlyUse(Decimal("2500.5"), "family") for x in (cast.ana, cast.ben, cast.cho)}
    given = {"uses": uses, "first_month": FIRST_MONTH, "yield_kwh_per_kwp": Decimal(950)}
    return estimate_first_year(community=cast.community, actor=cast.manager, **given | changes)


def stored_kwh(cast):
    milli_wh = Counter()
    for block in store.current_blocks(cast.community):
        milli_wh[block.meter.code] += block.total_milli_wh
    return {code: total / 1e6 for code, total in milli_wh.items()}


@given(st.sampled_from(list(profiles.HABITS)), st.decimals(1, 10**7, places=3), st.integers(0, 99))
def test_a_year_adds_up_exactly(kind, kwh, seed):
    zone, random = ZoneInfo("Europe/Vienna"), np.random.default_rng(seed)
    starts_s = np.arange(1704063600, 1735686000, 3600)
    place = profiles.place_of(zone)
    shape = profiles.use_kwh(profiles.HABITS[kind], starts_s, 3600, zone, place, random)
    milli_wh = profiles.scaled_milli_wh(shape, kwh)
    assert int(milli_wh.sum()) == kwh * 1_000_000
    assert milli_wh.min() >= 0


@pytest.mark.parametrize(
    ("name", "latitude", "is_south"),
    [("Australia/Sydney", -33.87, True), ("America/New_York", 40.71, False)],
)
def test_sun_and_heating_follow_the_hemisphere_and_the_clock(name, latitude, is_south):
    zone, random = ZoneInfo(name), np.random.default_rng(1)
    place, starts_s = profiles.place_of(zone), np.arange(1735689600, 1767225600, 3600)
    assert place.latitude_deg == pytest.approx(latitude, abs=0.02)
    sun = profiles.sunshine_kwh_per_kwp(starts_s, 3600, place, random)
    use = profiles.use_kwh(profiles.HABITS["heat_pump"], starts_s, 3600, zone, place, random)
    january, july = slice(0, 744), slice(4344, 5088)
    assert (sun[january].sum() > sun[july].sum()) == is_south
    assert (use[january].sum() < use[july].sum()) == is_south
    assert np.bincount(wall_clock_s(starts_s, zone) // 3600 % 24, sun).argmax() in (11, 12)


def test_estimates_can_be_compared_replaced_and_undone(cast):
    equip(cast, months=0)
    upload = estimate(cast)
    homes = {f"{name}-meter": 2500.5 for name in ("ana", "ben", "cho")}
    assert stored_kwh(cast) == {**homes, "plant": 4 * 950}
    comparison = compare(cast)
    assert (len(comparison.months), comparison.coverage) == (12, 0)
    with refused("cannot_estimate"):
        estimate(cast)
    add_readings(cast, 1, FIRST_MONTH)
    for month, quality in [(FIRST_MONTH, Quality.MEASURED), (FIRST_MONTH + 1, Quality.MODELLED)]:
        series = store.load_month(cast.community, month).series
        assert set(np.concatenate([one.quality for one in series])) == {quality}
    undo_upload(community=cast.community, actor=cast.manager, upload=upload)
    assert store.months_with_readings(cast.community) == [FIRST_MONTH]


def test_an_estimated_home_is_never_invoiced(cast):
    equip(cast, months=0)
    estimate(cast)
    measured = readings(cast.community.zone, *FIRST_MONTH.span_s(cast.community.zone))
    store.store_series(community=cast.community, actor=None, series=measured[1:])
    adopt(cast, "equal", FIRST_MONTH)
    set_up_billing(cast)
    with pytest.raises(InputError, match="ana-meter") as refusal:
        issue(cast)
    assert says(str(refusal.value), "in this month is simulated")
    add_readings(cast, 1, FIRST_MONTH)
    assert len(issue(cast)) == 3


def test_the_page_takes_a_list_a_typed_row_and_a_pvgis_file(cast, signed_in):
    cast.community.meters.create(code="roof", kind="plant", kwp=4)
    hours = (datetime(2019, 1, 1) + timedelta(hours=n) for n in range(8760))  # noqa: DTZ001
    rows = "".join(f"{at:%Y%m%d:%H}10,{1000 * (at.hour == 11)},1,2,3,4,0\n" for at in hours)
    head = "Nominal power of the PV system (c-Si) (kWp):\t2.0\ntime,P,G(i),H_sun,T2m,WS10m,Int\n"
    cast.community.members.update(joined=cast.community.today())
    first = suggested_first_month(cast.community)
    assert first == Month.of(cast.community.today() - timedelta(days=1)) + 1
    data = {
        "use_list": SimpleUploadedFile("use.csv", LIST.encode("utf-16")),
        "simulation": SimpleUploadedFile("pvgis.csv", (head + rows).encode()),
        f"kwh_{cast.cho.pk}": "1000",
        f"type_{cast.cho.pk}": "shop",
        "latitude_deg": 52,
        "first_month": str(first),
    }
    response = signed_in(cast.manager).post(reverse("whatif:first-year", args=["elm"]), data)
    assert response.status_code == 302, response.context["form"].errors
    days = ((first + 12).first_day - first.first_day).days
    assert stored_kwh(cast) == {"ana": 2500.5, "ben": 1800, "cho": 1000, "roof": 2 * days}


@pytest.mark.parametrize(
    ("old", "new", "code", "line", "name"),
    [
        ("ben", "bem", "unknown_member", 3, "bem"),
        ("ben", "ana", "repeated_member", 3, "ana"),
        ("1800", "", "use_missing", 3, "ben"),
        ("commuter", "castle", "unknown_type", 4, "cho"),
    ],
)
def test_a_wrong_row_is_named(cast, old, new, code, line, name):
    with refused(code) as refusal:
        read_uses(cast.community, "use.csv", LIST.replace(old, new).encode())
    assert values_of(str(refusal.value)).items() >= {("line", line), ("name", name)}


def test_nothing_is_kept_from_a_refused_estimate(cast, api):
    cast.community.meters.create(code="roof", kind="plant", kwp=4)
    uses = [
        {"member": x.pk, "kwh": "900", "household_type": "family"} for x in (cast.ana, cast.ben)
    ]

    def post(yearly_yield):
        body = {"uses": uses, "yield_kwh_per_kwp": yearly_yield}
        return api(cast.manager).post(reverse("whatif-api:first-year", args=["elm"]), body, "json")

    refusal = post(950).json()
    assert refusal["code"] == "use_missing"
    assert "cho" in refusal["detail"].rstrip(".").split()
    uses.append({**uses[0], "member": cast.cho.pk})
    assert post(95).json()["code"] == "bad_yield"
    assert cast.community.meters.count() == 1
    assert post(950).status_code == 201


def test_a_half_filled_row_is_not_passed_over(cast, signed_in):
    cast.community.meters.create(code="roof", kind="plant", kwp=4)
    data = {f"kwh_{cast.ana.pk}": "1000"}
    response = signed_in(cast.manager).post(reverse("whatif:first-year", args=["elm"]), data)
    assert "both the yearly use and the type of ana" in response.text
