"""A list is shown before it is saved, and leaves the past alone unless it is told otherwise."""

from datetime import UTC, date, datetime, timedelta
from decimal import Decimal
from random import Random

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from allocation.community.members import add_member, change_member
from allocation.community.models import Member, ShareHolding
from allocation.community.shares import sell_shares, set_shares, shares_on
from allocation.errors import InputError
from allocation.metering.assignments import add_assigned_meter
from community_portal.set_up.list_files import ListFile
from community_portal.set_up.list_imports import import_members, usual_start
from tests.community.test_share_sales import JUNE, MARCH, units
from tests.support.books import invoice
from tests.support.cast import by_manager
from tests.support.codes import refused

TODAY = date(2025, 9, 10)
PAGE = "/c/elm/members/import/"


@pytest.fixture(autouse=True)
def _today(time_machine):
    time_machine.move_to(datetime(2025, 9, 10, 12, tzinfo=UTC))


@pytest.fixture
def sold(cast):
    """Ana held 5 until she sold them to Ben and left, on 1 June."""
    set_shares(**by_manager(cast), units={cast.ana: 5, cast.ben: 3})
    sell_shares(**by_manager(cast), seller=cast.ana, buyer=cast.ben, units=Decimal(5), day=JUNE)
    change_member(**by_manager(cast), member=cast.ana, left=JUNE)


@pytest.fixture
def manager(cast, signed_in):
    return signed_in(cast.manager)


def upload(text):
    return {"file": SimpleUploadedFile("list.csv", text.encode())}


def go_on(client, page, **entered):
    """Send the page's form back as a browser would, with no file chosen."""
    shown = {field.name: field.value() or "" for field in page.context["form"]}
    return client.post(page.request["PATH_INFO"], shown | {"file": ""} | entered)


def imported(cast, text, start=TODAY, **options):
    file = ListFile("list.csv", text.encode())
    return import_members(**by_manager(cast), file=file, start=start, **options)


@pytest.mark.usefixtures("sold")
@pytest.mark.parametrize("url", [PAGE, "/c/elm/shares/import/"])
def test_the_current_list_keeps_a_sale_and_the_leavers_past_shares(cast, manager, url):
    assert manager.get(url).context["form"]["start"].value() == TODAY
    preview = manager.post(url, upload("name,shares\nana,0\nben,8\ncho,2\n"))
    [change] = preview.context["changes"].shares
    assert (change.member, change.period.start, change.after) == (cast.cho, TODAY, 2)
    assert go_on(manager, preview, save="").status_code == 302
    held = [units(cast, day) for day in (MARCH, JUNE, TODAY)]
    assert held == [[5, 3, 0], [0, 8, 0], [0, 8, 2]]


@pytest.mark.usefixtures("sold")
def test_emptying_the_day_reaches_the_past_only_after_a_new_preview(cast, manager):
    preview = manager.post(PAGE, upload("name,shares\ncho,2\n"))
    second = go_on(manager, preview, start="", save="")
    assert second.context["is_overtaken"]
    assert units(cast, TODAY) == [0, 8, 0]
    go_on(manager, second, save="")
    assert units(cast, MARCH) == [5, 3, 2]


def test_a_preview_saves_nothing(cast, manager):
    preview = manager.post(PAGE, upload("name,shares,meter\nDee,2,m1\n"))
    assert go_on(manager, preview).context["changes"].added_count == 1
    community = cast.community
    assert not any(rows.exists() for rows in (community.meters, community.audit_entries))
    assert (community.members.count(), ShareHolding.objects.count()) == (3, 0)


def test_a_change_made_after_the_preview_is_not_overwritten(cast, manager):
    preview = manager.post(PAGE, upload("name,shares\nana,2\n"))
    set_shares(**by_manager(cast), units={cast.ana: 7})
    assert go_on(manager, preview, save="").context["changes"].shares[0].before == 7
    assert units(cast, TODAY) == [7, 0, 0]


def test_questions_need_the_file_only_once(cast, manager):
    first = manager.post(PAGE, upload("name;joined;shares\nZoe;01/02/2025;1.250\n"))
    assert 'type="radio" name="date_order"' in first.text
    second = go_on(manager, first, date_order="month-first")
    assert 'type="radio" name="decimal_mark"' in second.text
    go_on(manager, go_on(manager, second, decimal_mark="comma"), save="")
    zoe = Member.objects.get(name="Zoe")
    assert (zoe.joined, zoe.holdings.get().units) == (date(2025, 1, 2), 1250)


def test_the_api_previews_and_then_imports_once(cast, api):
    def post(**more):
        data = upload("name,shares,colour\nDee,2,red\n") | more
        return api(cast.manager).post("/api/v1/communities/elm/members/import/", data, "multipart")

    preview = post().json()
    assert (preview["unread"], preview["not_listed"]) == (["colour"], ["ana", "ben", "cho"])
    assert post(token="another").status_code == 400
    assert cast.community.members.count() == 3
    assert [post(token=preview["token"]).status_code for _call in range(2)] == [201, 201]
    assert units(cast, MARCH) == [0, 0, 0, 2]


@pytest.mark.usefixtures("sold")
@pytest.mark.parametrize(
    ("given", "start"), [({}, "2025-09-10"), ({"start": ""}, None), ({"start": JUNE}, "2025-06-01")]
)
def test_the_api_counts_from_today_unless_told(cast, api, given, start):
    data, url = upload("name,shares\ncho,2\n") | given, "/api/v1/communities/elm/shares/import/"
    assert api(cast.manager).post(url, data, "multipart").json()["shares"][0]["start"] == start


def test_lists_count_from_the_start_until_there_is_a_past(cast):
    set_shares(**by_manager(cast), units={cast.ana: 5})
    assert usual_start(cast.community) is None
    invoice(cast.ana, "10")
    assert usual_start(cast.community) == TODAY


@pytest.mark.parametrize(("past_dates", "day", "held_back"), [(False, TODAY, 2), (True, JUNE, 0)])
def test_a_move_in_the_past_counts_from_today_unless_told(cast, past_dates, day, held_back):
    meter = add_assigned_meter(**by_manager(cast), member=cast.ana, code="m1")
    text = "name,joined,last day,meter\nDee,2025-06-01,,m1\nana,,2025-05-31,m1\n"
    changes = imported(cast, text, past_dates=past_dates)
    held = list(meter.assignments.values_list("member__name", "start", "end"))
    assert held == [("ana", None, day), ("Dee", day, None)]
    assert [change.after.joined or change.after.left for change in changes.members] == [day, day]
    assert len(changes.held_back) == held_back


def test_no_list_changes_a_day_before_its_start(cast):
    random = Random(4)
    days = [TODAY + timedelta(days) for days in range(-3, 4)]

    def past():
        shares = [(day, one) for day in days[:3] for one in shares_on(cast.community, day)]
        return [
            (day, one.member.pk, one.fraction) for day, one in shares if day in one.member.period
        ]

    for name in "AB":
        add_member(**by_manager(cast), name=name, joined=days[1], left=days[5])
    before, saved_count = past(), 0
    for _list in range(15):
        lines = [
            f"{name},{random.choice(['', *days[:4]])},{random.choice(['', *days[2:]])},{units}"
            for units, name in enumerate(random.sample(["ana", "ben", *"ABCDEF"], 2))
        ]
        try:
            saved_count += not imported(
                cast, "\n".join(["name,joined,left,shares", *lines])
            ).is_empty
        except InputError:
            continue
        assert past() == before
    assert saved_count > 5


def test_a_list_may_give_two_members_one_address_and_says_so(cast):
    changes = imported(cast, "name,email\nFlat 1,x@x.org\nFlat 2,x@x.org\n")
    assert (changes.added_count, len(changes.warnings)) == (2, 1)


def test_a_list_cannot_give_a_member_the_managers_address(cast):
    add_member(**by_manager(cast), name="Dee")
    with refused("faulty_lines") as refusal:
        imported(cast, f"name,email\nDee,{cast.manager.email}\n")
    assert refusal.value.codes_by_line == [(2, "own_address")]
