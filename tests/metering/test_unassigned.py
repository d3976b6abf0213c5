import html
import random
from dataclasses import replace
from datetime import date, timedelta
from itertools import pairwise

import numpy as np
import pytest
from django.urls import reverse

from allocation.community.models import Member
from allocation.comparison.inputs import load_window
from allocation.engine.core.series import Quality
from allocation.metering.models import Meter, MeterAssignment
from allocation.metering.unassigned import set_accepted, unassigned_energy
from allocation.periods import Month
from tests.support.cast import by_manager
from tests.support.codes import refused
from tests.support.homes import equip, hourly, upload
from tests.support.html_forms import values_sent

NOVEMBER = Month(2025, 11)
SIXTEENTH = date(2025, 11, 16)


def all_november(cast, code, direction, kwh):
    return hourly(code, direction, [kwh] * 720, NOVEMBER.span_s(cast.community.zone)[0])


@pytest.fixture
def november(cast):
    """Each home uses 0.5 kWh an hour, cho feeds in 0.25, and the plant makes 2."""
    equip(cast, buy="0.3", sell="0.1", assets=0, service=0)
    upload(
        cast,
        *(all_november(cast, f"meter-{name}", "import", 0.5) for name in ("ana", "ben", "cho")),
        all_november(cast, "meter-cho", "export", 0.25),
        all_november(cast, "plant", "export", 2),
    )
    return cast.community


@pytest.fixture
def left(cast, november):
    """Ben's last day was the 15th: his meter's other 360 hours hold 180 kWh."""
    november.members.filter(name="ben").update(left=SIXTEENTH)
    return unassigned_energy(november)[0]


def found(community):
    return [
        (one.meter.code, one.start.day, one.last_day.day, one.cause, one.import_kwh, one.export_kwh)
        for one in unassigned_energy(community)
    ]


def accept(cast, *keys, is_accepted=True):
    set_accepted(**by_manager(cast), keys=keys, is_accepted=is_accepted)


def is_accepted(community):
    return [one.is_accepted for one in unassigned_energy(community)]


@pytest.mark.parametrize(
    ("model", "which", "day", "expected"),
    [
        (Member, {"name": "ben"}, "left", ("meter-ben", 16, 30, "holder_left", 180, 0)),
        (Member, {"name": "cho"}, "joined", ("meter-cho", 1, 15, "holder_not_joined", 180, 90)),
        (
            MeterAssignment,
            {"member__name": "ben"},
            "end",
            ("meter-ben", 16, 30, "no_holder", 180, 0),
        ),
        (Meter, {"code": "plant"}, "start", ("plant", 1, 15, "out_of_service", 0, 720)),
        (
            Meter,
            {"code": "meter-cho"},
            "feed_in_end",
            ("meter-cho", 16, 30, "after_feed_in", 0, 90),
        ),
    ],
)
def test_each_cause_is_named_with_its_days_and_energy(november, model, which, day, expected):
    model.objects.filter(**which).update(**{day: SIXTEENTH})
    assert found(november) == [expected]


def test_a_plant_that_runs_before_anybody_has_joined_reaches_nobody(november):
    november.members.update(joined=SIXTEENTH)
    assert found(november)[-1] == ("plant", 1, 15, "no_members", 0, 720)


def test_zeros_and_estimates_are_no_measured_energy(cast, november):
    Meter.objects.create(community=november, code="spare")
    estimate = all_november(cast, "spare", "import", 1)
    estimate.quality[:] = Quality.LIKE_DAYS
    upload(cast, estimate, all_november(cast, "spare", "export", 0))
    assert found(november) == []


def test_what_bills_count_and_what_reaches_nobody_add_up_to_what_was_measured(cast):
    """October has a clock change, and the coarse readings run across midnight."""
    equip(cast, buy="0.3", sell="0.1", assets=0, service=0)
    community, october, chance = cast.community, Month(2025, 10), random.Random(1)
    Meter.objects.create(community=community, code="battery", kind="battery")
    start_s, measured_kwh = october.span_s(community.zone)[0], np.zeros(2)
    for code in community.meters.values_list("code", flat=True):
        kwh = np.array([[chance.randrange(9) for _slot in range(149)] for _way in range(2)])
        measured_kwh += kwh.sum(axis=1)
        for direction, values in zip(("import", "export"), kwh, strict=True):
            upload(cast, replace(hourly(code, direction, values, start_s), step_s=5 * 3600))

    def days(count):
        first, *between, last = (
            date(2025, 9, 28) + timedelta(n) for n in sorted(chance.sample(range(1, 38), count))
        )
        return [chance.choice([first, None]), *between, chance.choice([last, None])]

    members = list(community.members.all())
    for _round in range(25):
        MeterAssignment.objects.all().delete()
        for member in members:
            member.joined, member.left = days(2)
            member.save()
        for meter in community.meters.all():
            if meter.is_shared:
                meter.start, meter.end = days(2)
            else:
                meter.feed_in_end = days(2)[1]
                for start, end in chance.sample(list(pairwise(days(4))), chance.randrange(4)):
                    meter.assignments.create(member=chance.choice(members), start=start, end=end)
            meter.save()
        window, lost = load_window(community, october), unassigned_energy(community)
        billed_net_kwh = (window.import_kwh - window.export_kwh).sum() + (
            window.charging_kwh - window.generation_kwh
        ).sum()
        lost_net_kwh = float(sum(one.import_kwh - one.export_kwh for one in lost))
        assert billed_net_kwh + lost_net_kwh == pytest.approx(measured_kwh[0] - measured_kwh[1])


def test_accepting_twice_is_logged_once(cast, november, left):
    accept(cast, left.key)
    accept(cast, left.key)
    assert is_accepted(november) == [True]
    (entry,) = november.audit_entries.filter(action="meter.energy_accepted")
    assert (entry.actor, entry.details["import_kwh"]) == (cast.manager, "180")


def test_an_acceptance_can_be_taken_back(cast, november, left):
    accept(cast, left.key)
    accept(cast, left.key, is_accepted=False)
    assert is_accepted(november) == [False]
    assert november.audit_entries.filter(action="meter.acceptance_withdrawn").count() == 1


def test_an_acceptance_lapses_when_the_energy_changes(cast, november, left):
    accept(cast, left.key)
    upload(cast, all_november(cast, "meter-ben", "import", 0.6))
    assert is_accepted(november) == [False]


def test_an_acceptance_outlasts_a_correction_of_other_days(cast, november, left):
    accept(cast, left.key)
    upload(cast, hourly("meter-ben", "import", [9], NOVEMBER.span_s(november.zone)[0]))
    assert is_accepted(november) == [True]


def test_energy_that_has_changed_since_it_was_seen_is_not_accepted(cast, november, left):
    november.members.filter(name="ben").update(left=date(2025, 11, 10))
    with refused("energy_changed", "keys"):
        accept(cast, left.key)
    assert is_accepted(november) == [False]


def test_the_meter_and_data_quality_warn_until_it_is_accepted(cast, left, signed_in):
    manager, url = signed_in(cast.manager), reverse("quality:unassigned", args=["elm"])
    pages = [reverse(name, args=["elm"]) for name in ("metering:meters", "quality:overview")]
    pages += [reverse(x, args=["elm", left.meter_id]) for x in ("metering:meter", "quality:meter")]

    def warnings():
        return [left.in_words() in html.unescape(manager.get(page).text) for page in pages]

    assert warnings() == [True] * 4
    assert left.key in values_sent(manager.get(url), "accept")
    manager.post(url, {"accept": left.key})
    assert warnings() == [False] * 4


def test_the_api_lists_and_accepts_it(cast, november, left, api):
    client, url = api(cast.manager), reverse("quality-api:unassigned", args=["elm"])
    assert client.get(url, {"period": "2025-10"}).json()["results"] == []
    (row,) = client.get(url).json()["results"]
    assert (row["start"], row["end"], row["import_kwh"]) == ("2025-11-16", "2025-12-01", "180")
    assert client.post(url, {"keys": [row["key"]]}).status_code == 204
    assert is_accepted(november) == [True]


def test_another_communitys_manager_cannot_accept_it(cast, november, left, api):
    url = reverse("quality-api:unassigned", args=["oak"])
    assert api(cast.outsider).post(url, {"keys": [left.key]}).status_code == 400
    assert is_accepted(november) == [False]


def test_data_quality_marks_the_days(cast, left, api):
    url = reverse("quality-api:meter", args=["elm", left.meter_id])
    days = api(cast.manager).get(url).json()["days"]
    assert [day["state"] for day in days] == ["measured"] * 15 + ["unassigned"] * 15
