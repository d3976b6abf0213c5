"""Estimates for gaps, when the readings behind them are corrected or undone."""

from datetime import date, timedelta

import pytest
from django.urls import reverse

from allocation.metering.assignments import add_assigned_meter
from allocation.metering.quality import filling
from allocation.metering.quality.coverage import MonthOrYear, Survey
from allocation.metering.readings import store
from allocation.metering.uploads import undo_upload
from tests.metering.quality.test_filling import fill
from tests.support.cast import by_manager
from tests.support.uploads import upload

# Tuesday 1 July and the day after, 48 hours in all.
OUTAGE = (1, 2)


@pytest.fixture
def meter(cast):
    return add_assigned_meter(**by_manager(cast), code="m", member=cast.ana)


def send(cast, kwh, days=range(-6, 9), without=OUTAGE):
    """Hours that each use `kwh` and feed in 1. Day 1 is 1 July, and day 0 is 30 June."""
    rows = [
        f"{date(2025, 6, 30) + timedelta(days=day)} {hour:02}:00,m,{kwh},1"
        for day in days
        if day not in without
        for hour in range(24)
    ]
    return upload(cast.community, "\n".join(["timestamp,meter,import_kwh,export_kwh", *rows]))


def undo(cast, one):
    return undo_upload(**by_manager(cast), upload=one)


def estimated_kwh(cast, direction="import"):
    months = store.months_with_readings(cast.community)
    runs = store.load_meters(cast.community, months, ["m"])
    return sum(int(x.milli_wh[~x.is_metered].sum()) for x in runs if x.direction == direction) / 1e6


def test_undoing_an_upload_removes_the_estimates_made_from_it(cast, meter):
    wrong = send(cast, 5)
    estimates = fill(cast).upload
    assert estimated_kwh(cast) == 240
    assert undo(cast, wrong).meters_with_reopened_gaps == 1
    estimates.refresh_from_db()
    assert (store.covered_span_s(cast.community), estimates.state) == (None, "undone")
    send(cast, 0.5)
    fill(cast)
    assert estimated_kwh(cast) == 24


def test_estimates_go_with_sources_in_the_month_before(cast, meter):
    june = send(cast, 5, days=range(-6, 1))
    send(cast, 0.5, days=range(3, 9))
    fill(cast)
    undo(cast, june)
    # Feed-in is the same every hour, so its estimate stands without June.
    assert (estimated_kwh(cast), estimated_kwh(cast, "export")) == (0, 48)


def test_a_gap_that_only_the_undone_upload_opened_keeps_no_estimate(cast, meter):
    send(cast, 0.5, days=range(3, 17))
    stray = send(cast, 0.5, days=[19])
    fill(cast)
    assert estimated_kwh(cast) == 2 * 24 * 0.5
    assert undo(cast, stray).meters_with_reopened_gaps == 1
    assert estimated_kwh(cast) == 0


def test_a_correcting_upload_redoes_them(cast, meter):
    send(cast, 5)
    fill(cast)
    assert send(cast, 0.5).meters_reestimated == 1
    assert estimated_kwh(cast) == 24
    assert cast.community.audit_entries.filter(action="readings.estimates_redone").count() == 1


def test_the_fillings_figures_follow(cast, meter):
    send(cast, 5)
    fill(cast)
    send(cast, 0.5)
    (done,) = filling.fillings(cast.community, filling.fill_jobs(cast.community))
    assert done.kwh == 24 + 48


def test_undoing_the_correction_brings_the_first_estimates_back(cast, meter):
    send(cast, 0.5)
    fill(cast)
    undo(cast, send(cast, 5))
    assert estimated_kwh(cast) == 24


def test_readings_that_came_later_leave_an_estimate_alone(cast, meter):
    send(cast, 0.5, days=[-6, -5, 0, 8], without=())
    fill(cast, period=MonthOrYear.parse("2025-06"))
    later = send(cast, 5, days=range(1, 8), without=())
    send(cast, 7, days=range(1, 8), without=())
    undo(cast, later)
    assert estimated_kwh(cast) == 4 * 24 * 0.5


def test_undoing_one_of_two_equal_uploads_keeps_them(cast, meter):
    first = send(cast, 0.5)
    send(cast, 0.5)
    fill(cast)
    undo(cast, first)
    assert estimated_kwh(cast) == 24


def test_nothing_is_stored_from_readings_that_were_undone_during_the_filling(
    cast, meter, monkeypatch
):
    wrong, estimate_gaps = send(cast, 5), filling.estimate_gaps

    def undone_meanwhile(*arguments):
        undo(cast, wrong)
        return estimate_gaps(*arguments)

    monkeypatch.setattr(filling, "estimate_gaps", undone_meanwhile)
    assert (fill(cast).job.state, estimated_kwh(cast)) == ("failed", 0)


def test_an_outage_in_both_directions_is_one_gap_of_48_hours(cast, meter, signed_in):
    send(cast, 0.5)
    page = signed_in(cast.manager).get(reverse("quality:meter", args=["elm", meter.pk]))
    assert [one["hours"] for one in page.context["findings"] if one["peak_kw"] is None] == [48]
    assert sum(day.missing_hours for day in page.context["row"].days) == 48


def test_filling_it_is_reported_as_48_hours(cast, meter):
    send(cast, 0.5)
    assert fill(cast).hours == 48
    (row,) = Survey(cast.community).coverage(MonthOrYear.parse("2025-07"), [meter])
    assert sum(day.estimated_hours for day in row.days) == 48
