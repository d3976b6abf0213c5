import numpy as np
import pandas as pd
import pytest

from allocation.community.jobs import Run, run_queued_jobs
from allocation.errors import InputError
from allocation.metering import importing, originals, store
from allocation.metering.examples import EXAMPLES
from allocation.metering.meters import add_meter, change_meter
from allocation.metering.models import Meter, ReadingBlock
from allocation.metering.queries import coverage_by_month, summarise_upload
from allocation.metering.uploads import discard_upload, retry_upload
from allocation.periods import Month
from tests.metering.helpers import instant, stored_totals, upload
from tests.support import reference_file

JUNE = Month(2025, 6)
EXAMPLE_TOTALS = {
    ("home-1", "import"): 335_000,
    ("home-2", "import"): 55_000,
    ("home-2", "export"): 340_000,
    ("plant", "export"): 4_995_000,
}


@pytest.mark.parametrize("layout", EXAMPLES)
def test_each_example_is_stored_in_the_communitys_zone(metered, layout):
    stored = upload(metered, EXAMPLES[layout])
    assert (stored.job.state, stored.format_id, stored.warnings) == ("done", layout, [])
    assert stored_totals(metered) == EXAMPLE_TOTALS
    span = instant("2025-06-01T10:00Z"), instant("2025-06-01T10:30Z")
    assert store.covered_span_s(metered) == (stored.start_s, stored.end_s) == span
    summary = summarise_upload(stored)
    assert (summary.meters, summary.import_kwh, summary.export_kwh) == (3, 0.39, 5.335)
    assert (summary.new_months, summary.changed_months) == ([JUNE], [])
    assert {block.upload for block in ReadingBlock.objects.all()} == {stored}
    assert [(row.meters, row.incomplete_meters) for row in coverage_by_month(metered)] == [(3, 3)]


def test_the_same_file_twice_changes_nothing(metered):
    upload(metered, EXAMPLES["wide"])
    before = store.block_ids_by_month(metered)
    summary = summarise_upload(upload(metered, EXAMPLES["wide"]))
    assert (summary.new_months, summary.changed_months) == ([], [])
    assert store.block_ids_by_month(metered) == before


def test_a_correction_that_changes_the_sign_leaves_nothing_in_the_old_direction(metered):
    upload(metered, EXAMPLES["wide"])
    corrected = upload(metered, EXAMPLES["wide"].replace("-0.340", "0.340"))
    totals = stored_totals(metered)
    assert (totals["home-2", "import"], totals.get(("home-2", "export"))) == (395_000, None)
    assert summarise_upload(corrected).changed_months == [JUNE]
    assert {block.meter.code for block in corrected.blocks.all()} == {"home-2"}


def test_a_bad_file_names_its_line_and_stores_nothing(metered):
    failed = upload(metered, EXAMPLES["long"].replace("2.515", "lots"))
    assert failed.has_failed
    assert "readings.csv, line 7" in failed.job.message
    assert "lots" in failed.job.message
    assert not ReadingBlock.objects.exists()
    discard_upload(community=metered, upload=failed)
    assert not metered.uploads.exists()


def test_a_fault_after_storing_takes_the_readings_back(metered, monkeypatch):
    monkeypatch.setattr(importing, "_describe", lambda *arguments: 1 / 0)
    assert upload(metered, EXAMPLES["wide"]).has_failed
    assert not ReadingBlock.objects.exists()
    assert not metered.audit_entries.exists()


def test_unknown_meters_are_listed_and_the_file_can_be_tried_again(metered):
    failed = upload(metered, EXAMPLES["wide"].replace("plant", "roof"))
    assert failed.unknown_meters == ["roof"]
    assert not ReadingBlock.objects.exists()
    add_meter(community=metered, actor=None, code="roof", kind="plant")
    retry_upload(community=metered, actor=None, upload=failed)
    with pytest.raises(InputError, match="no longer waiting"):
        retry_upload(community=metered, actor=None, upload=failed)
    run_queued_jobs()
    assert stored_totals(metered)["roof", "export"] == 4_995_000
    with pytest.raises(InputError, match="no longer waiting"):
        discard_upload(community=metered, upload=failed)


def test_what_a_file_leaves_open_is_asked(metered):
    failed = upload(metered, "timestamp,home-1\n03/04/2025 12:00,1\n03/04/2025 12:15,2\n")
    with pytest.raises(InputError, match="day or the month"):
        retry_upload(community=metered, actor=None, upload=failed, answer="sideways")
    retry_upload(community=metered, actor=None, upload=failed, answer="day-first")
    run_queued_jobs()
    assert store.months_with_readings(metered) == [Month(2025, 4)]


def test_a_plants_output_in_the_import_column_is_pointed_out(metered):
    rows = "timestamp,meter,import_kwh\n2025-06-01 12:00,plant,2\n2025-06-01 12:15,plant,2\n"
    (warning,) = upload(metered, rows).warnings
    assert "export_kwh" in warning


def test_a_meter_that_becomes_a_plant_during_the_import_gets_its_output(metered, monkeypatch):
    read_file = importing.read_file

    def read_then_change(*arguments):
        meter_file = read_file(*arguments)
        metered.meters.filter(code="home-1").update(kind="plant")
        return meter_file

    monkeypatch.setattr(importing, "read_file", read_then_change)
    upload(metered, EXAMPLES["wide"])
    assert stored_totals(metered)["home-1", "export"] == 335_000


def test_the_original_is_kept_in_pieces_and_progress_is_reported(metered, monkeypatch):
    reports = []
    monkeypatch.setattr(originals, "CHUNK_BYTES", 16)
    monkeypatch.setattr(Run, "report", lambda run, fraction, step: reports.append(step))
    stored = upload(metered, EXAMPLES["wide"])
    pieces = list(originals.pieces(stored))
    assert max(map(len, pieces)) == 16
    assert b"".join(pieces).decode() == EXAMPLES["wide"]
    assert (reports[0], reports[-1]) == ("Reading the file.", "Storing the readings.")


def set_kind(community, code, kind):
    meter = community.meters.get(code=code)
    change_meter(community=community, actor=None, meter=meter, code=code, kind=kind)


def test_a_plant_first_entered_as_a_home_gets_its_output_as_export(metered):
    set_kind(metered, "plant", "home")
    stored = upload(metered, EXAMPLES["wide"])
    assert stored_totals(metered)["plant", "import"] == 4_995_000
    set_kind(metered, "plant", "plant")
    assert stored_totals(metered) == EXAMPLE_TOTALS
    assert summarise_upload(stored).export_kwh == 5.335
    assert not upload(metered, EXAMPLES["wide"]).blocks.exists()


def test_a_new_kind_leaves_readings_that_named_their_direction(metered):
    set_kind(metered, "plant", "home")
    upload(metered, EXAMPLES["long"])
    set_kind(metered, "plant", "plant")
    assert stored_totals(metered) == EXAMPLE_TOTALS


def test_a_new_kind_is_refused_when_the_layouts_are_mixed(metered):
    upload(metered, EXAMPLES["long"])
    upload(metered, EXAMPLES["wide"].replace("06-01", "06-02"))
    with pytest.raises(InputError, match="wrong direction"):
        set_kind(metered, "plant", "home")
    assert metered.meters.get(code="plant").is_plant


def test_two_years_of_real_homes_come_back_equal_and_small(cast):
    path = reference_file("data/sydney/readings.csv")
    table = pd.read_csv(path, index_col="timestamp")
    community = cast.community
    community.timezone = "Australia/Sydney"
    community.save()
    Meter.objects.bulk_create(
        Meter(community=community, code=code, kind="plant" if code == "plant" else "home")
        for code in table
    )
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
    assert sum(len(block.data) for block in ReadingBlock.objects.all()) <= 4 * table.size
    assert {(row.meters, row.incomplete_meters) for row in coverage_by_month(community)} == {
        (41, 0)
    }
