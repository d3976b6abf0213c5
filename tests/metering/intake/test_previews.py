from datetime import date, timedelta

import pytest

from allocation.errors import InputError
from allocation.metering.intake import staging
from allocation.metering.intake.meter_choices import MeterChoice
from allocation.metering.intake.questions import Answer
from allocation.metering.meters import remove_alias
from allocation.metering.models import ReadingBlock
from allocation.metering.readings import store
from allocation.metering.uploads import confirm_upload, discard_upload
from allocation.periods import Month
from allocation.text import code_of, values_of
from tests.support.codes import refused
from tests.support.documents import sdat
from tests.support.uploads import (
    confirm,
    finished,
    instant,
    obstacles,
    preview,
    quarters,
    revise,
    stored_totals,
    upload,
    zipped,
)

KWH = 1_000_000
AMBIGUOUS = quarters(1, 2, day="03/04/2025")


def home_kwh(community):
    return stored_totals(community)["home-1", "import"] / KWH


def test_a_preview_stores_nothing_and_counts_new_identical_and_changed_readings(metered):
    upload(metered, quarters(1, 2, 3))
    shown = preview(metered, quarters(1, 20, "", 4, 5))
    (change,) = shown.preview["changes"]
    assert [change[key] for key in ("new", "identical", "changed")] == [2, 1, 1]
    assert (change["old_kwh"], change["new_kwh"]) == (2, 20)
    assert shown.preview["days"] == [{"day": "2025-06-01", "import_kwh": 30, "export_kwh": None}]
    assert home_kwh(metered) == 6
    confirm(shown)
    assert home_kwh(metered) == 33


def test_confirming_twice_stores_once_and_reads_the_file_once(metered, monkeypatch):
    shown = preview(metered, quarters(1, 2))
    monkeypatch.setattr(staging, "read_file", None)
    jobs = {confirm_upload(community=metered, actor=None, upload=shown).job for _ in range(2)}
    assert (finished(shown).state, confirm(shown).job) == ("stored", *jobs)
    assert ReadingBlock.objects.count() == 1
    with refused("upload_not_waiting"):
        discard_upload(community=metered, upload=shown)


def test_a_confirmation_never_replaces_readings_that_its_preview_did_not_show(metered):
    shown = preview(metered, quarters(1, 2))
    upload(metered, quarters(7, 2))
    again = confirm(shown)
    assert (again.state, again.preview["is_rechecked"], home_kwh(metered)) == ("preview", True, 9)
    assert (confirm(again).state, home_kwh(metered)) == ("stored", 3)


def test_daily_files_make_one_version_a_month_and_a_bad_one_can_be_left_out(metered):
    days = [date(2025, 6, 1) + timedelta(days=number) for number in range(40)]
    files = {f"{day}.csv": quarters(1, 2, day=day) for day in days} | {"bill.pdf": "%PDF-1.4"}
    shown = preview(metered, {"days.zip": zipped(files), "broken.zip": zipped(files)[:200]})
    bad = list(shown.files.exclude(error=""))
    assert [file.name for file in bad] == ["broken.zip", "days.zip/bill.pdf"]
    assert obstacles(shown) == {"unusable_files": 2}
    with refused("upload_not_ready"):
        confirm(shown)
    confirm(revise(shown, leave_out=[file.pk for file in bad]))
    assert (home_kwh(metered), ReadingBlock.objects.count()) == (120, 2)


def test_identical_overlap_counts_once(metered):
    stored = upload(metered, {"a.csv": quarters(1, 2), "b.csv": quarters("", 2, 4)})
    assert (stored.preview["import_kwh"], home_kwh(metered)) == (7, 7)


def test_conflicting_overlap_is_reported_and_waits_for_a_decision(metered):
    files = {"a.csv": quarters(1, 2), "b.csv": quarters("", "", 4, 4), "c.csv": quarters(1, 3)}
    shown = upload(metered, files)
    (conflict,) = shown.preview["conflicts"]
    keys = ("earlier_file", "later_file", "old_kwh", "new_kwh", "first_change_s")
    assert [conflict[key] for key in keys] == ["a.csv", "c.csv", 2, 3, instant("2025-06-01T10:15Z")]
    assert stored_totals(metered) == {}
    revise(shown, later_file_wins=True)
    assert home_kwh(metered) == 12


def test_each_choice_for_an_unknown_meter_takes_effect_only_on_storing(cast, metered):
    shown = preview(metered, {code: quarters(1, 2, meter=code) for code in [*"vwxy", "BEN"]})
    home = metered.meters.get(code="home-1")
    choices = {
        "v": MeterChoice("meter", meter=home.pk),
        "w": MeterChoice("member", member=cast.ana.pk),
        "x": MeterChoice("skip"),
    }
    shown = revise(shown, meters=choices, remaining_meters="new_member")
    assert (metered.meters.count(), metered.members.count()) == (3, 3)
    confirm(shown)
    assert {code for code, _way in stored_totals(metered)} == {"home-1", "w", "y", "BEN"}
    held = metered.meters.exclude(assignments=None).values_list("code", "assignments__member__name")
    assert dict(held) == {"w": "ana", "y": "y", "BEN": "ben"}

    upload(metered, quarters(5, 5, meter="v"))
    assert home_kwh(metered) == 10
    remove_alias(community=metered, actor=None, meter=home, code="v")
    assert upload(metered, quarters(5, 5, meter="v")).state == "preview"


def test_a_choice_cannot_name_another_communitys_member_or_file(cast, metered):
    shown = preview(metered, quarters(1, 2, meter="x"))
    other = preview(cast.other_community, AMBIGUOUS).files.get()
    stranger = MeterChoice("member", member=cast.other_community.members.get().pk)
    for change in (
        {"meters": {"x": stranger}},
        {"leave_out": [other.pk]},
        {"answers": [Answer(other.pk, "date_order", "day-first")]},
    ):
        with pytest.raises(InputError):
            revise(shown, **change)


def test_an_answer_serves_similar_files_and_is_remembered_but_changeable(cast, metered):
    shown = preview(metered, {"a.csv": AMBIGUOUS, "b.csv": quarters(1, 2, day="04/04/2025")})
    file_id = shown.files.first().pk
    with refused("answer_needed"):
        revise(shown, answers=[Answer(file_id, "date_order", "sideways")])
    confirm(revise(shown, answers=[Answer(file_id, "date_order", "day-first", for_similar=True)]))
    assert store.months_with_readings(metered) == [Month(2025, 4)]

    later = preview(metered, AMBIGUOUS)
    (asked,) = later.files.get().questions
    assert (asked["status"], asked["answer"]) == ("remembered", "day-first")
    later = revise(later, answers=[Answer(later.files.get().pk, "date_order", "month-first")])
    assert later.preview["new_months"] == ["2025-03"]
    assert preview(metered, quarters(1, 2, day="25/04/2025")).preview["obstacles"] == []
    assert preview(cast.other_community, AMBIGUOUS).files.get().has_open_question


def test_a_day_that_the_operator_sent_again_counts_as_last_sent(cast):
    cast.community.meters.create(code="CH1")
    files = {
        "a.xml": sdat({1: "2", 2: "2"}, created="2025-01-09"),
        "b.xml": sdat({1: "1", 2: "2"}, created="2025-01-05"),
    }
    upload(cast.community, files)
    assert stored_totals(cast.community) == {("CH1", "import"): 4_000_000}


def with_gap(meter):
    return quarters(1, "", 3, meter=meter)


def test_a_skipped_meters_warnings_go_and_come_back_with_it(metered):
    rows = with_gap("stranger").splitlines() + quarters(1, 2, 3).splitlines()[1:] * 2
    shown = preview(metered, "\n".join(rows))
    repeats, gap = shown.files.get().warnings
    assert values_of(gap)["meters"] == '"stranger"'
    shown = revise(shown, meters={"stranger": MeterChoice("skip")})
    assert shown.files.get().warnings == [repeats]
    assert revise(shown, meters={"stranger": None}).files.get().warnings == [repeats, gap]


def test_a_file_of_skipped_meters_has_no_warnings(metered):
    files = {"a.csv": with_gap("home-1"), "b.csv": quarters("", 2, 3, meter="stranger")}
    shown = revise(preview(metered, files), remaining_meters="skip")
    assert {one.name: len(one.warnings) for one in shown.files.all()} == {"a.csv": 1, "b.csv": 0}


@pytest.mark.parametrize("strangers", [1, 5])
def test_a_warning_stays_if_it_may_be_about_a_kept_meter_too(metered, strangers):
    meters = [*(f"a{number}" for number in range(strangers)), "home-1"]
    rows = [row for meter in meters for row in with_gap(meter).splitlines()[1:]]
    shown = revise(preview(metered, "\n".join([quarters(), *rows])), remaining_meters="skip")
    (warning,) = shown.files.get().warnings
    assert code_of(warning) == "gaps"


def test_a_known_meter_without_readings_is_reported_beside_skipped_ones(metered):
    rows = with_gap("stranger").splitlines() + quarters("", "", "").splitlines()[1:]
    shown = revise(preview(metered, "\n".join(rows)), remaining_meters="skip")
    (warning,) = shown.files.get().warnings
    assert (code_of(warning), values_of(warning)["meters"]) == (
        "meters_without_readings",
        '"home-1"',
    )
