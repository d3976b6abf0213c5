import csv
import io
from datetime import date

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse

from allocation.billing.bills import FixPage
from allocation.billing.months import cache
from allocation.community.models import Member, Price
from allocation.periods import Month
from tests.support.codes import says
from tests.support.homes import adopt, spring, three_homes
from tests.support.network_bills import add_network_cost

MONTH, MINE, API = "/c/elm/billing/2025-06/", "/c/elm/my-bills/", "/api/v1/communities/elm/"


@pytest.fixture
def billed(cast):
    three_homes(cast)
    adopt(cast, "flat_energy", vote_id=7)
    return cast


def table(response):
    return list(csv.DictReader(io.StringIO(response.content.decode("utf-8-sig"))))


def test_the_admin_sees_the_total_beside_the_sum_of_the_bills(billed, signed_in):
    admin = signed_in(billed.admin)
    assert "€490.00" in admin.get("/c/elm/billing/").text
    page = admin.get(MONTH).text
    for text in ["Matches the costs", "-€70.00", "€214.74", "2025 06:00 to", "Part month"]:
        assert text in page
    found = admin.get(MONTH, {"q": "BE"}).text
    assert ("€187.89" in found, "€214.74" in found) == (True, False)
    assert "€107.37" in admin.get(f"{MONTH}members/{billed.cho.pk}/").text


def test_a_member_sees_their_lines_and_the_method_and_nobody_elses_money(billed, signed_in):
    cho = signed_in(billed.cho.user)
    assert "€87.37" in cho.get(MINE).text
    page = cho.get(f"{MINE}2025-06/").text
    for text in ["4.000 kWh", "€26.842105", "-€20.00", "Everyone pays the same price"]:
        assert text in page
    assert "214.74" not in page


def test_a_bill_links_to_the_vote_behind_it(billed, signed_in):
    cho = signed_in(billed.cho.user)
    assert 'href="/c/elm/votes/7/"' in cho.get(f"{MINE}2025-06/").text
    adopt(billed, "equal")
    assert not says(cho.get(f"{MINE}2025-06/"), "See the vote")


def test_a_payout_is_called_a_payout(billed, signed_in):
    # 4/19 of a pool of 690, less 2 kWh at 100.
    Price.objects.create(community=billed.community, kind="member_export", per_kwh=100)
    cho = signed_in(billed.cho.user)
    for page in (cho.get(MINE).text, cho.get(f"{MINE}2025-06/").text):
        assert (says(page, "Payout"), ">€54.74" in page, says(page, "To pay")) == (
            True,
            True,
            False,
        )
    row = table(signed_in(billed.admin).get(f"{MONTH}bills.csv"))[2]
    assert (row["Kind"], row["Amount"]) == ("Payout", "-54.74")


def test_only_the_admin_reaches_other_peoples_bills(billed, signed_in, api):
    pages = ["/c/elm/billing/", MONTH, f"{MONTH}bills.csv", f"{MONTH}lines.csv"]
    pages.append(f"{MONTH}members/{billed.ana.pk}/")
    routes = [f"{API}billing/months/", f"{API}billing/months/2025-06/bills/"]
    for user, status in [
        (billed.admin, 200),
        (billed.ben.user, 403),
        (billed.manager, 403),
        (billed.outsider, 404),
    ]:
        assert {signed_in(user).get(page).status_code for page in pages} == {status}
        assert {api(user).get(route).status_code for route in routes} == {status}
    elsewhere = f"/c/oak/billing/2025-06/members/{billed.ana.pk}/"
    assert signed_in(billed.outsider).get(elsewhere).status_code == 404


def test_only_the_admin_reads_whose_readings_are_missing(cast, signed_in, api):
    three_homes(cast, ben_kwh=[1, None, 2, 1])
    adopt(cast, "equal")
    admin = signed_in(cast.admin)
    assert "meter-ben" in admin.get(f"{MONTH}bills.csv", follow=True).text
    answer = api(cast.admin).get(f"{API}billing/months/2025-06/bills/")
    assert (answer.status_code, "meter-ben" in answer.json()["detail"]) == (400, True)
    page = signed_in(cast.ana.user).get(f"{MINE}2025-06/").text
    assert (says(page, "not ready yet"), "meter-ben" in page) == (True, False)


def test_a_month_outside_the_membership_or_the_readings_is_not_found(billed, signed_in):
    Member.objects.filter(pk=billed.ben.pk).update(joined=date(2025, 7, 1))
    ben = signed_in(billed.ben.user)
    assert ben.get(f"{MINE}2025-06/").status_code == 404
    assert says(ben.get(MINE), "No bills yet")
    assert signed_in(billed.admin).get("/c/elm/billing/2031-01/").status_code == 404


def test_empty_pages_say_what_comes_next(cast, signed_in):
    admin = signed_in(cast.admin)
    assert says(admin.get("/c/elm/billing/"), "Nothing to bill yet")
    three_homes(cast)
    assert "June 2025 has readings but no bills" in admin.get("/c/elm/billing/").text
    adopt(cast, "equal", Month(2025, 8))
    assert "applies from August 2025" in signed_in(cast.ana.user).get(MINE).text


@pytest.mark.parametrize(
    ("name", "cell"),
    [
        ("=1+1", "'=1+1"),
        ("@SUM(A1)", "'@SUM(A1)"),
        ('<script>"Ż",\n;', '<script>"Ż",\n;'),
    ],
)
def test_names_stay_text(billed, signed_in, name, cell):
    Member.objects.filter(pk=billed.cho.pk).update(name=name)
    admin = signed_in(billed.admin)
    bills, lines = (table(admin.get(f"{MONTH}{kind}.csv")) for kind in ("bills", "lines"))
    assert [row["Amount"] for row in bills if row["Member"] == cell] == ["87.37"]
    assert [row["Amount"] for row in lines if row["Member"] == cell] == ["107.37", "-20.00"]
    assert "<script>" not in admin.get(MONTH).text
    assert "<script>" not in admin.get(f"{MONTH}members/{billed.cho.pk}/").text


def test_the_api_gives_money_as_decimal_strings(billed, api):
    (month,) = api(billed.admin).get(f"{API}billing/months/").json()["results"]
    assert (month["state"], month["totals"]["total"]) == ("part_month", "490.00")
    assert (month["methods"][0]["method_id"], month["methods"][0]["vote"]) == ("flat_energy", 7)
    bills = api(billed.admin).get(f"{API}billing/months/2025-06/bills/").json()["results"]
    assert [bill["gross"] for bill in bills] == ["214.74", "187.89", "87.37"]
    assert api(billed.cho.user).get(f"{API}my-bills/").json()["results"] == [bills[2]]


def test_a_list_asks_again_until_every_month_is_there(cast, signed_in, monkeypatch):
    monkeypatch.setattr(cache, "BILLS_PER_VISIT", 1)
    spring(cast)
    adopt(cast, "equal", Month(2025, 3))
    ana, by_htmx = signed_in(cast.ana.user), {"HX-Request": "true"}
    assert "2 more months are being worked out" in ana.get(MINE).text
    assert says(ana.get(MINE, headers=by_htmx), "One more month")
    assert ana.get(MINE, headers=by_htmx)["HX-Refresh"] == "true"
    assert not says(ana.get(MINE), "worked out")


def test_more_months_need_no_more_queries(cast, signed_in):
    spring(cast)
    counts = []
    for first_month in (Month(2025, 5), Month(2025, 3)):
        adopt(cast, "equal", first_month)
        for user, page in [(cast.ana.user, MINE), (cast.admin, "/c/elm/billing/")]:
            client = signed_in(user)
            client.get(page)
            with CaptureQueriesContext(connection) as queries:
                client.get(page)
            counts.append(len(queries))
    assert counts[:2] == counts[2:]


@pytest.mark.parametrize("cure", FixPage)
def test_a_cure_leads_to_a_page_of_the_role_that_it_names(cast, signed_in, cure):
    add_network_cost(cast)
    person = cast.manager if cure.needs_manager else cast.admin
    assert signed_in(person).get(reverse(cure, args=["elm"]), follow=True).status_code == 200
