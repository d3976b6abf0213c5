from datetime import date
from decimal import Decimal

import pytest
from django.urls import reverse

from allocation.jobs import run_queued_jobs
from allocation.metering.models import Meter
from allocation.metering.quality.coverage import MonthOrYear, Survey
from allocation.metering.quality.filling import fill_jobs, fillings, start_filling
from allocation.metering.readings import store
from allocation.periods import Month
from allocation.text import code_of, values_of
from tests.support.codes import refused
from tests.support.homes import adopt, amounts, equip, hourly, statement, three_homes, upload
from tests.support.scenario import compare

FEBRUARY, MARCH = Month(2025, 2), Month(2025, 3)
BOTH = {FEBRUARY: 28 * 24, MARCH: 31 * 24 - 1}


def steady(cast, **changes):
    """Each channel as (kWh an hour, months)."""
    equip(cast, buy="0.3", sell="0.1", assets=0, service=0)
    adopt(cast, "flat_energy", FEBRUARY)
    channels = {f"{name}_import": (1, BOTH) for name in ("ana", "ben", "cho")}
    series = []
    for channel, (kwh, months) in (channels | {"plant_export": (2, BOTH)} | changes).items():
        name, direction = channel.split("_")
        code = name if name == "plant" else f"meter-{name}"
        for month in months:
            start_s = month.span_s(cast.community.zone)[0]
            series.append(hourly(code, direction, [kwh] * BOTH[month], start_s))
    upload(cast, *series)


def fill(cast, **scope):
    start_filling(community=cast.community, actor=cast.manager, **scope)
    run_queued_jobs()
    return fillings(cast.community, fill_jobs(cast.community)[:1])[0]


def test_a_month_without_its_export_is_a_gap_until_it_is_filled(cast):
    steady(cast, cho_export=(0.5, [FEBRUARY]))
    (obstacle,) = statement(cast, MARCH).obstacles
    assert "meter-cho has no export readings from 2025-03-01 00:00 to 2025-04-01" in obstacle.reason
    assert compare(cast).months_left_out["2025-03"]["values"]["meter"] == "meter-cho"
    covered_s = store.covered_span_s(cast.community)

    done = fill(cast)
    assert (done.hours, done.kwh, done.left) == (743, 371.5, [])
    assert store.covered_span_s(cast.community) == covered_s
    bill = statement(cast, MARCH).bill_of(cast.cho.pk)
    assert bill.energy.export_kwh == bill.energy.estimated_kwh == Decimal("371.5")
    # One of five channels, for 743 of the 1,415 hours.
    assert bill.estimates.share == Decimal("0.2")
    assert compare(cast).coverage == pytest.approx(1 - 743 / 1415 / 5)
    assert statement(cast, FEBRUARY).totals.estimates is None
    assert fill(cast).upload is None


def test_a_column_of_zeros_may_disappear(cast):
    steady(cast, cho_export=(0, [FEBRUARY]))
    assert statement(cast, MARCH).state == "ready"


def test_a_meter_that_only_exports_is_billed(cast):
    steady(cast, cho_import=(0, []), cho_export=(0.5, BOTH))
    energy = statement(cast, FEBRUARY).bill_of(cast.cho.pk).energy
    assert (energy.import_kwh, energy.export_kwh) == (0, 336)


def test_a_late_plant_is_neither_estimated_nor_zero_until_a_manager_says_so(cast):
    steady(cast, plant_export=(2, [MARCH]))
    done = fill(cast)
    assert done.upload is None
    assert code_of(done.left[0]) == "before_first_export"
    assert statement(cast, FEBRUARY).state == "blocked"
    with refused("needs_meter", "meter"):
        fill(cast, as_zero=True)
    fill(cast, meter=Meter.objects.get(code="plant"), as_zero=True)
    assert statement(cast, FEBRUARY).totals.total == Decimal("604.80")  # 2,016 kWh at 0.30


def test_stated_zeros_do_not_open_the_way_to_estimates_before_a_plant_ran(cast):
    steady(cast, plant_export=(2, []))
    plant = Meter.objects.get(code="plant")
    upload(
        cast, hourly("plant", "export", [2] * 240, MARCH.span_s(cast.community.zone)[1] - 864000)
    )
    fill(cast, meter=plant, period=MonthOrYear.parse("2025-02"), as_zero=True)
    done = fill(cast, meter=plant)
    assert (done.upload, done.left_count) == (None, 1)


def test_a_meter_without_readings_stays_open_with_the_reason(cast):
    steady(cast, ben_import=(0, []))
    done = fill(cast, period=MonthOrYear.parse("2025-03"))
    assert (done.upload, done.left_count) == (None, 1)
    assert code_of(done.left[0]) == "too_few_readings"
    named = [values_of(done.left[0])[name] for name in ("meter", "direction", "start")]
    assert named == ["meter-ben", "import", "2025-03-01 00:00"]


def test_days_follow_the_clock_and_the_membership(cast):
    steady(cast, ben_import=(1, [FEBRUARY]))
    cast.ben.meter_assignments.update(end=date(2025, 3, 31))
    survey, period = Survey(cast.community), MonthOrYear.parse("2025")
    ben, *_others = survey.coverage(period, survey.worst_first(period))
    assert ben.meter.code == "meter-ben"
    assert ben.day_counts == {
        "measured": 28,
        "estimated": 0,
        "missing": 30,
        "unassigned": 0,
        "not_needed": 307,
    }
    assert next(x for x in ben.days if x.date == date(2025, 3, 30)).missing_hours == 23


def test_from_a_blocked_month_to_a_bill_and_back(cast, signed_in):
    three_homes(cast, ben_kwh=(1, None, 2, 1))
    adopt(cast, "flat_energy")
    manager, ben = signed_in(cast.manager), Meter.objects.get(code="meter-ben")
    assert statement(cast).obstacles[0].route == "quality:overview"
    worst, _bars = manager.get(reverse("quality:overview", args=["elm"])).context["rows"][0]
    assert (worst.meter, worst.day_counts["missing"]) == (ben, 1)
    assert "2 Jun 07:00" in manager.get(reverse("quality:meter", args=["elm", ben.pk])).text

    manager.post(reverse("quality:fill", args=["elm"]), {"period": "2025-06", "meter": ben.pk})
    run_queued_jobs()
    # 1.5 kWh in place of 3, in an hour in which the grid supplied 2: 45 less than 490.
    assert sum(map(Decimal, amounts(cast).values())) == 445
    bill = signed_in(cast.admin).get(reverse("billing:bill", args=["elm", "2025-06", cast.ben.pk]))
    assert "1.500 kWh are at this bill" in bill.text

    estimates = cast.community.uploads.get(is_estimate=True)
    manager.post(reverse("quality:undo", args=["elm"]), {"upload": estimates.pk})
    assert statement(cast).state == "blocked"


def test_the_api_lists_gaps_and_fills_them(cast, api):
    three_homes(cast, ben_kwh=(1, None, 2, 1))
    client, url = api(cast.manager), reverse("quality-api:fillings", args=["elm"])
    coverage = reverse("quality-api:coverage", args=["elm"])
    worst = client.get(coverage).json()["results"][0]
    assert (worst["code"], len(worst["gaps"])) == ("meter-ben", 1)
    assert client.get(coverage, {"period": "June"}).status_code == 400
    foreign = Meter.objects.create(community=cast.other_community, code="x")
    assert client.post(url, {"meter": foreign.pk}).status_code == 404
    assert client.post(url, {}).json()["id"] == client.post(url, {}).json()["id"]
    assert client.post(url, {"period": "2025"}).status_code == 400
    assert client.get(url).json()["results"][0]["upload"] is None
    run_queued_jobs()
    assert client.get(url).json()["results"][0]["kwh"] == 1.5
    day = client.get(f"{coverage}{worst['meter']}/").json()["days"][1]
    assert (day["state"], day["measured_hours"], day["estimated_hours"]) == ("estimated", 3, 1)
