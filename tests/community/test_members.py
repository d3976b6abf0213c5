from datetime import date
from decimal import Decimal

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from allocation.community.invitations import invite_members
from allocation.community.members import add_member, remove_member
from allocation.community.models import Member, ShareHolding
from allocation.metering.models import Meter, MeterAssignment
from community_portal.set_up.list_files import ListFile
from community_portal.set_up.list_imports import import_members
from tests.support.codes import refused


def add(cast, name, **details):
    return add_member(community=cast.community, actor=cast.manager, name=name, **details)


def import_text(cast, text, encoding="utf-8"):
    return import_members(
        community=cast.community,
        actor=cast.manager,
        file=ListFile("m.csv", text.encode(encoding)),
        start=None,
    )


def test_the_form_takes_and_shows_the_last_day(cast, signed_in):
    client = signed_in(cast.manager)
    client.post("/c/elm/members/new/", {"name": "Dee", "email": "D@X.org", "left": "2025-06-30"})
    dee = Member.objects.get(name="Dee")
    assert (dee.email, dee.left) == ("d@x.org", date(2025, 7, 1))
    assert 'value="2025-06-30"' in client.get(f"/c/elm/members/{dee.pk}/").text


@pytest.mark.parametrize(
    ("name", "details", "code", "field"),
    [
        (" ANA ", {}, "name_taken", "name"),
        ("\n", {}, "blank", "name"),
        ("x" * 121, {}, "max_length", "name"),
        ("Dee", {"email": "dee"}, "invalid", "email"),
        ("Dee", {"joined": date(2025, 1, 2), "left": date(2025, 1, 2)}, "end_before_start", "left"),
        ("Dee", {"joined": date(25, 1, 2)}, "year_out_of_range", "joined"),
        ("Dee", {"subscribed_kw": Decimal(-1)}, "negative", "subscribed_kw"),
    ],
)
def test_bad_details_are_refused(cast, name, details, code, field):
    with refused(code, field):
        add(cast, name, **details)
    assert cast.community.members.count() == 3


def test_a_manager_cannot_point_a_member_with_an_account_at_somebody_else(cast, signed_in, api):
    client, path = signed_in(cast.manager), f"members/{cast.ana.pk}/"
    own = {"name": "ana", "email": cast.manager.email}
    client.post(f"/c/elm/{path}", own)
    client.post(f"/c/elm/{path}invite/")
    client.post(f"/c/elm/{path}this-is-me/")
    assert api(cast.manager).patch(f"/api/v1/communities/elm/{path}", own).status_code == 400
    with refused("faulty_lines") as refusal:
        import_text(cast, f"name,email\nana,{cast.manager.email}\n")
    assert refusal.value.codes_by_line == [(2, "address_of_an_account")]
    cast.ana.refresh_from_db()
    assert cast.ana.email == cast.ana.user.email == "ana@example.org"
    assert not cast.community.invitations.exists()


def test_a_member_is_removed_only_while_nothing_depends_on_them(cast, signed_in):
    meter = Meter.objects.create(community=cast.community, code="m1", kind="home")
    MeterAssignment.objects.create(meter=meter, member=cast.ana)
    with refused("member_in_use"):
        remove_member(community=cast.community, actor=cast.manager, member=cast.ana)
    signed_in(cast.manager).post(f"/c/elm/members/{cast.ben.pk}/remove/")
    assert [member.name for member in cast.community.members.all()] == ["ana", "cho"]


def test_the_list_is_paged_and_searchable_in_a_constant_number_of_queries(
    cast, signed_in, django_assert_num_queries
):
    client = signed_in(cast.manager)
    with CaptureQueriesContext(connection) as few:
        client.get("/c/elm/members/")
    query_count = len(few)
    Member.objects.bulk_create(Member(community=cast.community, name=f"n{n}") for n in range(60))
    invite_members(community=cast.community, actor=cast.manager)
    with django_assert_num_queries(query_count):
        assert len(client.get("/c/elm/members/").context["rows"]) == 50
    assert client.get("/c/elm/members/?q=BEN").context["page"][:] == [cast.ben]


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("name,email,joined,left,shares\nJürgen,j@x.org,2024-03-15,2025-07-01,2.5\n", "utf-8"),
        ("Name;E-Mail;Joined;Last day;Shares\nJürgen;J@x.org;15.3.2024;30.6.2025;2,5\n", "cp1252"),
        ("name\temail\tjoined\tleft\tunits\nJürgen\tj@x.org\t3/15/24\t2025-07-01\t2.5\n", "utf-16"),
    ],
)
def test_every_spelling_of_a_list_gives_the_same_member(cast, text, encoding):
    import_text(cast, text, encoding)
    member = Member.objects.get(name="Jürgen", email="j@x.org")
    assert (member.joined, member.left) == (date(2024, 3, 15), date(2025, 7, 1))
    assert member.holdings.get().units == Decimal("2.5")


def test_importing_again_updates_by_name_and_keeps_what_is_left_empty(cast):
    import_text(cast, "name,email,shares\nDee,dee@x.org,4\n")
    imported = import_text(cast, "name,email,shares\nDEE,,6\nEli,,\n")
    assert [change.name for change in imported.members] == ["Eli"]
    assert Member.objects.get(name="Dee").email == "dee@x.org"
    assert ShareHolding.objects.get().units == 6


def test_a_bad_list_names_every_bad_line_and_saves_nothing(cast):
    lines = ["Dee,,,1", "Eli,eli,,", "Fay,,soon,", "dee,,,", "Gus,,never,", ",g@x.org,,", "Hal,,,x"]
    with refused("faulty_lines") as refusal:
        import_text(cast, "\n".join(["name,email,joined,shares", *lines]))
    places = [line.split(":")[0] for line in str(refusal.value).splitlines()[1:]]
    assert places == [f"m.csv, line {number}" for number in range(3, 9)]
    assert cast.community.members.count() == 3
    assert not cast.community.audit_entries.exists()


def test_a_refused_meter_undoes_the_import(cast):
    meter = Meter.objects.create(community=cast.community, code="007")
    MeterAssignment.objects.create(meter=meter, member=cast.ana)
    with refused("faulty_lines") as refusal:
        import_text(cast, "name,meter\nDee,007\n")
    assert [line for line, _code in refusal.value.codes_by_line] == [2]
    assert "“007”" in str(refusal.value)
    assert not Member.objects.filter(name="Dee").exists()


def test_the_empty_list_imports_once_filled_in(cast, signed_in):
    header = signed_in(cast.manager).get("/c/elm/members/template.csv").text
    import_text(cast, header + "Dee,d@x.org,2025-01-01,2025-01-31,3,\r\n")
    assert Member.objects.get(name="Dee").left == date(2025, 2, 1)


def test_the_meter_column_gives_the_member_that_meter_once(cast):
    for _import in range(2):
        import_text(cast, "name,meter\nDee,007\n")
    assignment = MeterAssignment.objects.get()
    assert (assignment.member.name, assignment.meter.code) == ("Dee", "007")
