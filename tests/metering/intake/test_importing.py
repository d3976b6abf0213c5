import numpy as np
import pandas as pd
import pytest

from allocation.jobs import Run
from allocation.metering.intake import originals, staging
from allocation.metering.intake.views import EXAMPLES
from allocation.metering.meters import change_meter
from allocation.metering.models import Contribution, ReadingBlock, StagedMonth
from allocation.metering.queries import coverage_by_month
from allocation.metering.readings import store, versions
from allocation.metering.uploads import discard_upload, undo_upload
from allocation.text import code_of, values_of
from tests.support.codes import refused
from tests.support.machine import reference_file
from tests.support.uploads import instant, obstacles, stored_totals, upload

EXAMPLE_TOTALS = {
    ("home-1", "import"): 335_000,
    ("home-2", "import"): 55_000,
    ("home-2", "export"): 340_000,
    ("plant", "export"): 4_995_000,
}


@pytest.mark.parametrize("layout", EXAMPLES)
def test_each_example_is_stored_in_the_communitys_zone(metered, layout):
    stored = upload(metered, EXAMPLES[layout])
    assert (stored.state, stored.files.get().format_id, stored.files.get().warnings) == (
        "stored",
        layout,
        [],
    )
    assert stored_totals(metered) == EXAMPLE_TOTALS
    span = instant("2025-06-01T10:00Z"), instant("2025-06-01T10:30Z")
    assert store.covered_span_s(metered) == (stored.start_s, stored.end_s) == span
    summary = stored.preview
    assert (len(summary["meters"]), summary["import_kwh"], summary["export_kwh"]) == (
        3,
        0.39,
        5.335,
    )
    assert (summary["new_months"], summary["changed_months"]) == (["2025-06"], [])
    assert {block.upload for block in ReadingBlock.objects.all()} == {stored}
    assert [(row.meters, row.incomplete_meters) for row in coverage_by_month(metered)] == [(3, 3)]


def test_the_same_file_twice_changes_nothing(metered):
    upload(metered, EXAMPLES["wide"])
    before = store.block_ids_by_month(metered)
    summary = upload(metered, EXAMPLES["wide"]).preview
    assert (summary["new_months"], summary["changed_months"]) == ([], [])
    assert store.block_ids_by_month(metered) == before


def test_a_correction_that_changes_the_sign_leaves_nothing_in_the_old_direction(metered):
    upload(metered, EXAMPLES["wide"])
    corrected = upload(metered, EXAMPLES["wide"].replace("-0.340", "0.340"))
    totals = stored_totals(metered)
    assert (totals["home-2", "import"], totals.get(("home-2", "export"))) == (395_000, None)
    assert corrected.preview["changed_months"] == ["2025-06"]
    assert {block.meter.code for block in corrected.blocks.all()} == {"home-2"}


def test_a_bad_file_names_its_line_and_stores_nothing(metered):
    failed = upload(metered, EXAMPLES["long"].replace("2.515", "lots"))
    assert obstacles(failed) == {"unusable_files": 1}
    assert "readings.csv, line 7" in failed.files.get().error
    assert "lots" in failed.files.get().error
    assert not ReadingBlock.objects.exists()
    discard_upload(community=metered, upload=failed)
    assert not metered.uploads.exists()


def test_a_fault_after_storing_takes_the_readings_back(metered, monkeypatch):
    write = versions.write_layers
    monkeypatch.setattr(versions, "write_layers", lambda *arguments: (write(*arguments), 1 / 0))
    assert upload(metered, EXAMPLES["wide"]).state == "failed"
    assert not ReadingBlock.objects.exists()
    assert not metered.audit_entries.exists()


def test_a_plants_output_in_the_import_column_is_pointed_out(metered):
    rows = "timestamp,meter,import_kwh\n2025-06-01 12:00,plant,2\n2025-06-01 12:15,plant,2\n"
    (warning,) = upload(metered, rows).preview["warnings"]
    assert (code_of(warning), values_of(warning)) == ("plant_draws_more", {"code": "plant"})


def test_a_meter_that_becomes_a_plant_during_the_import_gets_its_output(metered, monkeypatch):
    read_file = staging.read_file

    def read_then_change(*arguments):
        meter_file = read_file(*arguments)
        metered.meters.filter(code="home-1").update(kind="plant", asset=metered.asset("plant"))
        return meter_file

    monkeypatch.setattr(staging, "read_file", read_then_change)
    upload(metered, EXAMPLES["wide"])
    assert stored_totals(metered)["home-1", "export"] == 335_000


def test_the_original_is_kept_in_pieces_and_progress_is_reported(metered, monkeypatch):
    reports = []
    monkeypatch.setattr(originals, "CHUNK_BYTES", 16)
    monkeypatch.setattr(Run, "report", lambda run, fraction, step: reports.append(fraction))
    stored = upload(metered, EXAMPLES["wide"])
    pieces = list(originals.pieces(stored.originals.get()))
    assert max(map(len, pieces)) == 16
    assert b"".join(pieces).decode() == EXAMPLES["wide"]
    assert reports == sorted(reports)
    # Reading takes the first 70% of the bar, and comparing follows.
    assert reports[-2:] == [0.7, 0.7]


def set_kind(community, code, kind):
    meter = community.meters.get(code=code)
    change_meter(community=community, actor=None, meter=meter, code=code, kind=kind)


def test_a_plant_first_entered_as_a_home_gets_its_output_as_export(metered):
    set_kind(metered, "plant", "home")
    stored = upload(metered, EXAMPLES["wide"])
    assert stored_totals(metered)["plant", "import"] == 4_995_000
    set_kind(metered, "plant", "plant")
    assert stored_totals(metered) == EXAMPLE_TOTALS
    again = upload(metered, EXAMPLES["wide"])
    assert not again.blocks.exists()
    undo_upload(community=metered, actor=None, upload=again)
    assert stored_totals(metered) == EXAMPLE_TOTALS
    undo_upload(community=metered, actor=None, upload=stored)
    assert stored_totals(metered) == {}


def test_a_new_kind_leaves_readings_that_named_their_direction(metered):
    set_kind(metered, "plant", "home")
    upload(metered, EXAMPLES["long"])
    set_kind(metered, "plant", "plant")
    assert stored_totals(metered) == EXAMPLE_TOTALS


def test_a_new_kind_is_refused_when_the_layouts_are_mixed(metered):
    upload(metered, EXAMPLES["long"])
    upload(metered, EXAMPLES["wide"].replace("06-01", "06-02"))
    with refused("mixed_layouts", "kind"):
        set_kind(metered, "plant", "home")
    assert metered.meters.get(code="plant").is_plant


def test_two_years_of_real_homes_come_back_equal_and_small(cast):
    path = reference_file("data/sydney/readings.csv")
    table = pd.read_csv(path, index_col="timestamp")
    community = cast.community
    community.timezone = "Australia/Sydney"
    community.save()
    for code in table:
        community.meters.create(code=code, kind="plant" if code == "plant" else "home")
    assert upload(community, path.read_bytes()).stored_at
    assert store.covered_span_s(community) == (
        instant(table.index[0]),
        instant(table.index[-1]) + 1800,
    )
    loaded = {}
    for month in store.months_with_readings(community):
        for run in store.load_month(community, month).series:
            loaded.setdefault((run.meter, run.direction), []).append(run.milli_wh)
    for code in table:
        expected = np.rint(table[code].to_numpy() * 1e6) * (-1 if code == "plant" else 1)
        assert np.array_equal(np.concatenate(loaded[code, "import"]), expected.clip(min=0))
        assert np.array_equal(np.concatenate(loaded[code, "export"]), (-expected).clip(min=0))
    assert not Contribution.objects.filter(block=None).exists()
    assert not StagedMonth.objects.exists()
    assert sum(len(block.data) for block in ReadingBlock.objects.all()) <= 4 * table.size
    assert {(row.meters, row.incomplete_meters) for row in coverage_by_month(community)} == {
        (41, 0)
    }
