"""Files as operators give them, through the upload pages."""

import json

import numpy as np
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from allocation.engine.core.series import Quality
from allocation.jobs import run_queued_jobs
from allocation.metering import prices
from allocation.metering.intake.meter_choices import MeterChoice
from allocation.metering.intake.questions import Answer
from allocation.metering.readings import store
from allocation.metering.uploads import undo_upload
from allocation.periods import Month
from allocation.text import code_of
from tests.support.codes import says
from tests.support.html_forms import values_sent
from tests.support.machine import reference_file
from tests.support.uploads import (
    confirm,
    instant,
    obstacles,
    preview,
    quarters,
    revise,
    stored_totals,
    upload,
)

# Their first and last rows hold no value, and a missing reading is not stored.
EMPTY_AT_THE_EDGES = {"wiener-netze_2023_both_dst.csv", "fluvius_nl_2021-10_autumn_dst.csv"}
SIMULATION = """\
Latitude (decimal degrees):\t52.000
Nominal power of the PV system (c-Si) (kWp):\t2.0
time,P,G(i),H_sun,T2m,WS10m,Int
20200601:1010,1000.0,600.0,50.0,20.0,2.0,0.0
20200601:1110,1600.0,900.0,55.0,21.0,2.0,0.0
"""
PRICES = """\
"MTU (CET/CEST)","Day-ahead Price [EUR/MWh]","Currency","BZN|NL"
"01.06.2025 12:00 - 01.06.2025 13:00","-10.00","EUR"
"01.06.2025 13:00 - 01.06.2025 14:00","50.00","EUR"
"""


class Visit:
    """A manager on the page of one upload."""

    def __init__(self, client, name, content):
        self.client = client
        fields = {"file": SimpleUploadedFile(name, content)}
        self.url = client.post(reverse("metering:uploads", args=["elm"]), fields).url
        self._wait()

    def post(self, step, **fields):
        assert self.client.post(f"{self.url}{step}/", fields).status_code == 302
        self._wait()

    def answer(self, option, value):
        self.post("revise", file=self.page.context["files"][0].pk, option=option, value=value)

    def _wait(self):
        run_queued_jobs()
        self.page = self.client.get(self.url)


def pytest_generate_tests(metafunc):
    if "sample" in metafunc.fixturenames:
        try:
            samples = json.loads(reference_file("meter-files/expected.json").read_text())
        except pytest.skip.Exception:
            samples = {}
        metafunc.parametrize("sample", samples.items(), ids=list(samples))


def test_a_real_file_is_stored_with_its_expected_totals_and_span(cast, signed_in, sample):
    (name, expected), community = sample, cast.community
    community.timezone = expected["timezone"]
    community.save()
    content = reference_file(f"meter-files/{name}").read_bytes()
    visit = Visit(signed_in(cast.manager), name, content)
    if expected["series"][0]["meter"] is None:
        assert visit.page.context["groups"][0].question["option"] == "meter"
        visit.answer("meter", "home")
    visit.post("revise", remaining_meters="new_member")
    visit.post("confirm")
    assert visit.page.context["upload"].state == "stored"

    stored = {}
    for month in store.months_with_readings(community):
        for run in store.load_month(community, month).series:
            if run.direction != "shared":
                stored.setdefault((run.meter, run.direction), []).append(run)
    for one in expected["series"]:
        runs = stored.pop((one["meter"] or "home", one["direction"]))
        assert sum(run.total_kwh for run in runs) == pytest.approx(one["kwh"], abs=0.001)
        span = runs[0].start_s, runs[-1].end_s
        if name in EMPTY_AT_THE_EDGES:
            assert instant(one["start"]) <= span[0] < span[1] <= instant(one["end"])
            assert "empty_edges" in map(code_of, visit.page.context["warnings"])
        else:
            assert span == (instant(one["start"]), instant(one["end"]))
    assert not stored
    shown = visit.page.context["preview"]
    assert shown["start_s"] == min(instant(one["start"]) for one in expected["series"])
    assert shown["end_s"] == max(instant(one["end"]) for one in expected["series"])
    imported = sum(one["kwh"] for one in expected["series"] if one["direction"] == "import")
    assert shown["import_kwh"] == pytest.approx(imported, abs=0.005)


def test_the_last_meter_is_only_suggested_and_an_assumed_direction_can_change(
    cast, signed_in, metered
):
    content = b"""\
Consumption (kWh), Start, End
1.0, 2025-06-01T12:00:00+01:00, 2025-06-01T12:30:00+01:00
2.0, 2025-06-01T12:30:00+01:00, 2025-06-01T13:00:00+01:00
"""
    client = signed_in(cast.manager)
    first = Visit(client, "a.csv", content)
    first.answer("meter", "home-2")
    assert says(first.page, "Assumed")
    first.answer("direction", "export")
    first.post("confirm")
    assert stored_totals(metered) == {("home-2", "export"): 3_000_000}
    second = Visit(client, "b.csv", content).page
    assert obstacles(second.context["upload"]) == {"open_questions": 1}
    assert "home-2" in values_sent(second, "value")


def test_a_simulation_is_scaled_to_the_plant_and_replaces_no_measurement(metered):
    assert code_of(preview(metered, SIMULATION).files.get().error) == "no_readings_yet"
    upload(metered, quarters(*[1] * 8))
    shown = preview(metered, SIMULATION)
    shown = revise(shown, answers=[Answer(shown.files.get().pk, "meter", "roof")])
    shown = revise(shown, meters={"roof": MeterChoice("plant")})
    assert code_of(shown.files.get().error) == "plant_without_size"
    stored = confirm(revise(shown, meters={"roof": MeterChoice("plant", kwp="10")}))
    (roof,) = [s for s in store.load_month(metered, Month(2025, 6)).series if s.meter == "roof"]
    assert (roof.start_s, roof.milli_wh.tolist()) == (instant("2025-06-01T10:00Z"), [5e6, 8e6])
    assert set(roof.quality) == {Quality.MODELLED}

    undo_upload(community=metered, actor=None, upload=stored)
    upload(metered, "timestamp,roof\n2025-06-01 12:00,1\n2025-06-01 12:30,1\n")
    again = preview(metered, SIMULATION)
    confirm(revise(again, answers=[Answer(again.files.get().pk, "meter", "roof")]))
    assert stored_totals(metered)["roof", "export"] == 10_000_000


def test_prices_are_previewed_kept_and_undone(cast, signed_in):
    def kept(step_s=1800, slots=5):
        return prices.prices_per_kwh(cast.community, instant("2025-06-01T10:00Z"), step_s, slots)

    visit = Visit(signed_in(cast.manager), "prices.csv", PRICES.encode())
    for text in ("€0.02", "-€0.01", "€0.05"):
        assert text in visit.page.text
    assert says(visit.page, "Keep the prices")
    assert np.isnan(kept()).all()
    visit.post("confirm")
    np.testing.assert_allclose(kept(), [-0.01, -0.01, 0.05, 0.05, np.nan])
    np.testing.assert_allclose(kept(7200, 1), [0.02])
    cast.community.prices.create(kind="buy", per_kwh=0, follows_market=True)
    assert "are kept for 1 Jun 2025" in signed_in(cast.manager).get("/c/elm/prices/").text
    visit.post("undo")
    assert np.isnan(kept()).all()
