import csv
import io
import re
import statistics
from datetime import date
from decimal import Decimal
from html import unescape

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse

from allocation.community.models import AuditEntry, Member, Price
from allocation.comparison.methods import method_choices
from allocation.comparison.models import Comparison
from allocation.comparison.queries import member_costs
from allocation.comparison.views.member import _headline
from allocation.engine.questions import ENERGY
from allocation.jobs import run_queued_jobs
from allocation.metering.models import Meter, MeterAssignment
from allocation.periods import Month
from tests.support.codes import says
from tests.support.homes import adopt
from tests.support.scenario import FIRST_MONTH, add_readings, compare, equip


def url(route, *arguments):
    return reverse(f"comparison:{route}", args=["elm", *arguments])


def text(client, address, **query):
    response = client.get(address, query)
    assert response.status_code == 200
    return " ".join(response.text.split())


def table(response):
    return list(csv.reader(io.StringIO(response.content.decode("utf-8-sig"))))


@pytest.fixture
def compared(cast):
    equip(cast, months=1)
    return compare(cast)


def test_a_member_sees_their_own_money_first(cast, compared, signed_in):
    page = text(signed_in(cast.ben.user), url("mine"))
    assert "January 2025, when you drew 372 kWh" in page
    assert "Buying from the grid alone would have cost €111.60." in page
    assert "€108.21" in page
    assert not says(page, "payout")
    places = [page.index(url("method", key)) for key in member_costs(compared, cast.ben).methods]
    assert places == sorted(places)
    assert ENERGY.methods["flat_energy"].explanation in page


@pytest.mark.parametrize(
    ("amounts", "sentence"),
    [
        ((5, 9), "paid between €5.00 and €9.00"),
        ((-5, 9), "received up to €5.00 or paid up to €9.00"),
        ((-9, -5), "received between €5.00 and €9.00"),
        ((5, 5), "You would have paid €5.00."),
    ],
)
def test_the_first_sentence_never_has_a_minus_sign(amounts, sentence):
    costs = type("Costs", (), {"methods": dict(enumerate(map(Decimal, amounts)))})
    assert sentence in _headline(costs, "EUR")


def test_a_negative_cost_is_explained_as_a_payout(cast, signed_in):
    equip(cast, months=1)
    Price.objects.create(community=cast.community, kind="member_export", per_kwh=2)
    compare(cast)
    client = signed_in(cast.cho.user)
    assert "paid to you" in text(client, url("mine"))
    page = text(client, url("method", "flat_energy"))
    # (249.10 + 248) * 5 / 29, less 124 kWh at 2.00
    assert "You would have received €162.29." in page
    assert "is a payout" in page


def test_the_period_chooses_the_months(cast, signed_in):
    equip(cast, first=Month(2024, 12))
    compare(cast)
    client = signed_in(cast.ana.user)
    assert "December 2024 to February 2025, when you drew 1,080 kWh" in text(client, url("mine"))
    assert "December 2024, when you drew 372 kWh" in text(client, url("mine"), period="2024")
    assert "1,080 kWh" in text(client, url("mine"), period="1999")
    rows = table(client.get(url("months-csv"), {"period": "2025"}))
    assert rows[0][2:] == ["2025-01", "2025-02"]
    assert ["Grid only", "212.40", "111.60", "100.80"] in rows
    assert len(rows) == 1 + 14 + 3


def test_the_month_chart_shows_the_chosen_methods_against_the_grid(cast, compared, signed_in):
    def columns(methods):
        response = signed_in(cast.ana.user).get(url("months"), {"method": methods})
        return response.context["lines"].columns[1:]

    equal, flat = (ENERGY.methods[key].name for key in ("equal", "flat_energy"))
    assert columns(["flat_energy", "equal"]) == [flat, equal, "Grid only"]
    assert columns(["equal", ""]) == [equal, "Grid only"]
    assert columns(["fixed_price"]) == columns([])


def test_every_method_has_a_page_with_or_without_figures(cast, signed_in):
    member, admin = signed_in(cast.ana.user), signed_in(cast.admin)
    assert "not been compared yet" in text(member, url("method", "equal"))
    equip(cast, months=1)
    compare(cast)
    for key, method in ENERGY.methods.items():
        assert method.favours in text(member, url("method", key))
    assert "07:00 to 23:00" in text(member, url("method", "time_of_use"))
    assert "left out of the comparison" in text(member, url("method", "fixed_price"))
    assert not says(text(admin, url("method", "equal")), "You would have")
    assert member.get(url("method", "nonsense")).status_code == 404
    assert member.get(url("mine"), {"question": "nonsense"}).status_code == 404


def test_a_member_sees_and_reads_nobody_elses_figures(cast, compared, signed_in):
    client = signed_in(cast.cho.user)
    with CaptureQueriesContext(connection) as queries:
        for address in (url("mine"), url("months"), url("months-csv")):
            page = text(client, address, member_id=cast.ben.pk)
            assert "108.21" not in page
            # 261.50 * 5 / 29, less her credit of 12.40, and the cent that makes the total
            assert "32.68" in page
    reads = [query["sql"] for query in queries if "comparison_memberresult" in query["sql"]]
    assert len(reads) == 3
    assert all(f'"member_id" = {cast.cho.pk}' in sql for sql in reads)
    assert not any("comparedmonth" in query["sql"] for query in queries)
    for route, *more in (["costs"], ["months"], ["months-csv"], ["method", "equal"]):
        assert client.get(url(f"member-{route}", cast.ben.pk, *more)).status_code == 403


def test_the_manager_sees_any_member_of_this_community_only(cast, compared, signed_in):
    client = signed_in(cast.manager)
    page = text(client, url("member-costs", cast.ben.pk))
    assert "€108.21" in page
    assert url("member-method", cast.ben.pk, "equal") in page
    assert "€108.21" in text(client, url("member-method", cast.ben.pk, "flat_energy"))
    stranger = cast.other_community.members.get()
    assert client.get(url("member-costs", stranger.pk)).status_code == 404


def test_empty_pages_say_what_to_do(cast, signed_in):
    manager, member = signed_in(cast.manager), signed_in(cast.ana.user)
    for route in ("mine", "months"):
        assert "not been compared yet" in text(member, url(route))
    assert member.get(url("months-csv")).status_code == 404
    assert manager.get(url("members-csv")).status_code == 404
    assert "Go to the comparison" in text(manager, url("members"))
    page = text(manager, url("overview"))
    assert "There are no meter readings yet." in page
    assert url("start") not in page
    assert "cannot be compared yet" in manager.post(url("start"), follow=True).text
    assert not Comparison.objects.exists()

    equip(cast, months=1)
    Member.objects.filter(pk=cast.ana.pk).update(joined=date(2026, 1, 1))
    compare(cast)
    assert "No figures for you" in text(member, url("mine"))


def test_the_manager_runs_it_and_brings_in_a_left_out_method(cast, signed_in):
    equip(cast, months=1)
    client = signed_in(cast.manager)
    assert client.get(url("start")).status_code == 405
    assert "<progress" in client.post(url("start"), follow=True).text
    run_queued_jobs()
    page = text(client, url("overview"))
    assert "Open a vote" in page
    assert "This needs at least two separate months." in page
    assert url("method-settings", "fixed_price") in page

    page = client.post(url("method-settings", "fixed_price"), {"price": "0.15"}, follow=True).text
    assert "out of date" in page
    assert "It is set now" in page
    assert AuditEntry.objects.first().details["parameters"] == {"price": 0.15}
    client.post(url("start"))
    run_queued_jobs()
    page = text(client, url("overview"))
    assert not says(page, "Left out")
    assert not says(page, "out of date")


def test_members_are_told_when_figures_are_out_of_date(cast, compared, signed_in):
    client = signed_in(cast.ana.user)
    assert not says(text(client, url("mine")), "out of date")
    add_readings(cast, 1, FIRST_MONTH + 1)
    assert "Readings have been added or corrected." in text(client, url("mine"))


@pytest.mark.parametrize(
    ("key", "given"),
    [
        ("fixed_price", {"price": "-1"}),
        ("fixed_price", {"price": "nan"}),
        ("coincident_peak", {"peaks": "1.5"}),
        ("time_of_use", {"peak_hours_0": "8"}),
        ("time_of_use", {"peak_hours_0": "8", "peak_hours_1": "8"}),
        ("time_of_use", {"peak_hours_0": "8", "peak_hours_1": "25"}),
    ],
)
def test_bad_settings_are_refused_at_the_form(cast, signed_in, key, given):
    response = signed_in(cast.manager).post(url("method-settings", key), given)
    assert response.context["form"].errors
    assert not cast.community.method_settings.exists()


def test_settings_are_kept_and_empty_means_the_default(cast, signed_in):
    def peak_hours():
        choices = {choice.key: choice for choice in method_choices(cast.community)}
        return list(choices["time_of_use"].parameters["peak_hours"])

    client, address = signed_in(cast.manager), url("method-settings", "time_of_use")
    client.post(address, {"peak_hours_0": "17:30", "peak_hours_1": "2"})
    assert peak_hours() == [17.5, 2]
    assert 'value="17:30"' in text(client, address)
    assert "17:30 to 02:00" in text(client, url("settings"))
    client.post(address, {})
    assert peak_hours() == [7, 23]


def test_the_spread_is_the_quartiles_of_the_members_costs(cast, compared, signed_in):
    rows = signed_in(cast.manager).get(url("overview")).context["boxes"].rows
    # cho: 155 kWh bought and 124 sold; ana and ben: 372 kWh bought.
    costs = [Decimal("34.10"), Decimal("111.60"), Decimal("111.60")]
    quartiles = statistics.quantiles(costs, method="inclusive")
    assert ["Grid only", costs[0], *quartiles, costs[-1]] in rows
    assert len(rows) == len(ENERGY.methods) - 1 + len(ENERGY.benchmarks)


def test_the_members_csv_adds_up_and_keeps_names_as_text(cast, compared, signed_in):
    Member.objects.filter(pk=cast.ana.pk).update(name="=1+1<script>")
    cast.ben.meter_assignments.all().delete()
    cast.ben.delete()
    client = signed_in(cast.manager)
    heading, *rows = table(client.get(url("members-csv")))
    assert {row[0] for row in rows} == {"'=1+1<script>", "Removed member", "cho"}
    for column in range(3, 3 + 14):
        assert sum(Decimal(row[column]) for row in rows) == Decimal("249.10"), heading[column]
    for address in (url("members"), url("member-costs", cast.ana.pk)):
        assert "=1+1&lt;script&gt;" in text(client, address)
        assert "1<script>" not in text(client, address)


def test_more_members_are_paged_and_searched_with_no_more_queries(cast, compared, signed_in):
    manager, member = signed_in(cast.manager), signed_in(cast.ana.user)

    def query_counts():
        counts = []
        for client, route in [(manager, "overview"), (manager, "members"), (member, "mine")]:
            with CaptureQueriesContext(connection) as queries:
                text(client, url(route))
            counts.append(len(queries))
        return counts

    before = query_counts()
    figures = compared.member_results.first()
    for index in range(55):
        figures.pk = None
        figures.member = Member.objects.create(community=cast.community, name=f"home {index:02d}")
        figures.save()
        meter = Meter.objects.create(community=cast.community, code=f"m{index}")
        MeterAssignment.objects.create(meter=meter, member=figures.member)
    assert query_counts() == before
    assert len(manager.get(url("members"), {"page": 2}).context["rows"]) == 8
    assert len(manager.get(url("members"), {"q": "HOME 1"}).context["rows"]) == 10
    assert "No member in this comparison" in text(manager, url("members"), q="zz")


def test_members_are_told_when_their_figures_rest_on_estimates(cast, signed_in):
    equip(cast)
    comparison = compare(cast)
    client = signed_in(cast.ana.user)
    assert not says(client.get("/c/elm/costs/"), "are an estimate")
    cast.community.comparisons.filter(pk=comparison.pk).update(coverage=0.75)
    assert "an estimate: 25% of the readings" in client.get("/c/elm/costs/").text


@pytest.mark.parametrize("key", ["equal", "flat_energy"])
def test_a_method_opens_side_by_side_with_another(cast, compared, signed_in, key):
    adopt(cast, "flat_energy", FIRST_MONTH)
    client = signed_in(cast.ana.user)
    link = re.search(r'href="([^"]*/months/[^"]*)"', client.get(url("method", key)).text)[1]
    page = client.get(unescape(link)).context
    assert page["first"] == key
    assert page["second"] not in ("", key)
    assert "flat_energy" in (page["first"], page["second"])


def test_changing_the_period_keeps_the_chosen_day(cast, compared, signed_in):
    client = signed_in(cast.ana.user)
    page = client.get(url("method", "equal"), {"day": "2025-01-07"}).text
    form = next(one for one in page.split("<form") if '<select id="period"' in one)
    sent = dict(re.findall(r'type="hidden" name="(\w+)" value="([^"]*)"', form.split("</form>")[0]))
    after = client.get(url("method", "equal"), {**sent, "period": "2025"}).context
    assert (after["period"].id, after["day"].day) == ("2025", date(2025, 1, 7))
