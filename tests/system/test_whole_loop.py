"""From an empty installation to bills, in Chromium, on forty real homes."""

import csv
import io
import json
import re
import tomllib
from decimal import Decimal

import pytest

from tests.support.browser import PHONE, chromium
from tests.support.machine import reference_file, run_command
from tests.system.people import Person
from tests.system.sites import default_site, larger_site


@pytest.mark.parametrize("start_site", [default_site, larger_site])
def test_a_community_uploads_compares_votes_and_bills(start_site, tmp_path):
    setup = tomllib.loads(reference_file("data/sydney/setup.toml").read_text())
    expected = json.loads(reference_file("data/sydney/expected.json").read_text())["energy"]
    with chromium() as browser, start_site(tmp_path) as site:
        manager, member = Person(browser), Person(browser, PHONE)
        set_up(manager, site, setup)
        upload(manager)
        compare(manager)
        join(manager, member)
        see_own_costs(member, expected)
        winner = vote(manager, member, tmp_path)
        check_bills(manager, member, expected["methods"][winner], expected["total"])


def set_up(manager, site, setup):
    manager.found_community(site, "Harbour Homes", timezone=setup["timezone"], currency="AUD")
    manager.follow("Add the members")
    manager.follow("Import a list")
    rows = [f"{home};{home}@example.org;{units}" for home, units in setup["shares"].items()]
    manager.attach("members.csv", "\n".join(["name;email;shares", *rows]).encode())
    manager.press("Show what would change")
    manager.press("Import")

    manager.open_tab("Home")
    manager.follow("Add the meters")
    manager.press("Give each a meter")
    manager.follow("Add a shared plant")
    manager.fill(code="plant", kwp=setup["plant"]["kwp"])
    manager.press("Add the meter")

    manager.open_tab("Home")
    manager.follow("Set the prices")
    manager.fill(**setup["prices"])
    manager.press("Save prices")
    for pot in ("assets", "service"):
        manager.follow(re.compile("Add a .*cost"))
        manager.fill(name=pot, amount=setup["costs"][pot])
        manager.page.check(f"[name=pot][value={pot}]")
        manager.press("Save")


def upload(manager):
    manager.open_tab("Home")
    manager.follow("Upload meter readings")
    lines = ["timestamp,home-01", "2011-07-01T00:00+10:00,1", "2011-07-01T00:30+10:00,lots"]
    manager.attach("bad.csv", "\n".join(lines).encode())
    manager.press("Upload")
    manager.sees("line 3")

    manager.open_tab("Readings")
    manager.attach("readings.csv", reference_file("data/sydney/readings.csv").read_bytes())
    manager.press("Upload")
    manager.sees("Nothing is stored until you confirm")
    manager.sees_a_chart()
    manager.press("Store the readings")
    manager.follow("Next: compare the methods")


def compare(manager):
    manager.press("Compare the methods")
    manager.sees("Open a vote")
    manager.sees_a_chart()


def join(manager, member):
    manager.open_tab("Set-up")
    manager.page.get_by_role("row", name="home-01").get_by_role("button", name="Invite").click()
    member.create_account(manager.page.input_value("#link-1"), "home-01")
    member.sees("What would you pay?")


def see_own_costs(member, expected):
    member.open_tab("My costs")
    member.choose(period="all")
    member.press("Show")
    member.sees_a_chart()
    text = member.page.inner_text("main")
    shown = [float(amount.replace(",", "")) for amount in re.findall(r"\$([\d,]+\.\d\d)", text)]
    for method, result in expected["methods"].items():
        if method != "fixed_price":
            assert any(abs(one - result["members"]["home-01"]) <= 0.24 for one in shown), method
    assert "home-02" not in member.page.content()


def vote(manager, member, folder):
    manager.open_tab("Votes")
    manager.follow("New vote")
    manager.fill(title="Our method")
    manager.press("Save the draft")
    manager.press("Open the vote")
    manager.sees("Close the vote")

    member.open_tab("Home")
    member.follow("Vote now")
    member.page.check("[value=fairness]")
    member.page.check("[value=reflectiveness]")
    member.press("Cast my ballot")
    member.sees("Receipt code")

    manager.follow("Close the vote")
    manager.press("Close and count")
    manager.sees_a_chart()
    record = folder / "record.json"
    manager.page.get_by_text("Recount it on your own computer").click()
    record.write_bytes(manager.download("record"))
    winner = json.loads(run_command("rank", record, "--json").stdout)["ranking"][0]
    manager.follow("Adopt the winner")
    manager.choose(from_month="2011-07")
    manager.press("Adopt")
    return winner


def check_bills(admin, member, method, total):
    admin.open_tab("Billing")
    admin.follow("June 2013")
    admin.sees("Matches the costs")
    month_url = admin.page.url
    june = bills_in(admin.download("Download the bills"))
    admin.sees(f"{sum(june.values()):,}")

    months = [f"{2011 + (6 + n) // 12}-{(6 + n) % 12 + 1:02d}" for n in range(24)]
    urls = [month_url.replace("2013-06", month) + "bills.csv" for month in months]
    bills = [bills_in(admin.page.request.get(url).body()) for url in urls]
    assert float(sum(sum(month.values()) for month in bills)) == pytest.approx(total, abs=0.12)
    for home, cost in method["members"].items():
        assert float(sum(month[home] for month in bills)) == pytest.approx(cost, abs=0.24)

    member.open_tab("My bills")
    member.follow("June 2013")
    member.sees(str(june["home-01"]))
    assert member.page.request.get(month_url).status == 403


def bills_in(content):
    rows = csv.DictReader(io.StringIO(content.decode("utf-8-sig")))
    return {row["Member"]: Decimal(row["Amount"]) for row in rows}
