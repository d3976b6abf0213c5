"""An Austrian community's report, unchanged, from upload to issued invoices in Chromium."""

import io
import json
from decimal import Decimal

from pypdf import PdfReader

from tests.support.browser import chromium
from tests.support.machine import reference_file
from tests.system.people import Person
from tests.system.sites import default_site
from tests.system.test_whole_loop import bills_in

REPORT = "eda_report_2023-08.xlsx"
# What the operator's own columns say was shared, at the middle of 0.30 and 0.10.
SHARED_VALUE = Decimal("162.191") * Decimal("0.20")


def test_an_operators_report_becomes_issued_invoices(tmp_path):
    expected = json.loads(reference_file("meter-files/expected.json").read_text())[REPORT]
    with chromium() as browser, default_site(tmp_path) as site:
        manager = Person(browser)
        manager.found_community(site, "Sonnenweg", timezone="Europe/Vienna", currency="EUR")
        set_up(manager)
        upload(manager)
        decide(manager, Person(browser))
        bills = issue(manager)

        consumers = [one["meter"] for one in expected["series"] if one["direction"] == "import"]
        assert set(bills) == {one["meter"] for one in expected["series"]}
        assert abs(sum(bills[name] for name in consumers) - SHARED_VALUE) < Decimal("0.05")
        assert sum(bills.values()) == 0

        manager.follow(consumers[0])
        pdf = PdfReader(io.BytesIO(manager.download("PDF")))
        text = "".join(page.extract_text() for page in pdf.pages)
        assert "Sonnenweg Verein" in text
        assert f"€{bills[consumers[0]]}" in text


def set_up(manager):
    manager.open_tab("Set-up")
    manager.open_tab("Settings")
    manager.follow("Change how energy is shared")
    manager.page.check("[name=arrangement][value=own_supplier]")
    manager.press("Save")
    manager.open_tab("Home")
    manager.follow("Set the prices")
    manager.fill(buy="0.30", sell="0.10")
    manager.press("Save prices")


def upload(manager):
    manager.open_tab("Readings")
    manager.attach(REPORT, reference_file(f"meter-files/{REPORT}").read_bytes())
    manager.press("Upload")
    manager.press("Make all undecided ones new members")
    manager.press("Store the readings")
    manager.follow("Next: compare the methods")
    manager.press("Compare the methods")
    manager.sees("Open a vote")


def decide(manager, member):
    manager.open_tab("Set-up")
    manager.page.get_by_role("row").get_by_role("button", name="Invite").first.click()
    member.create_account(manager.page.input_value("#link-1"), "member")
    manager.open_tab("Votes")
    manager.follow("New vote")
    manager.fill(title="Unser Schlüssel")
    manager.press("Save the draft")
    manager.press("Open the vote")
    manager.sees("Close the vote")

    member.open_tab("Home")
    member.follow("Vote now")
    member.page.check("[value=fairness]")
    member.press("Cast my ballot")
    member.sees("Receipt code")

    manager.follow("Close the vote")
    manager.press("Close and count")
    manager.sees("“Trade at the middle price” won")
    manager.follow("Adopt the winner")
    manager.choose(from_month="2023-08")
    manager.press("Adopt")


def issue(admin):
    admin.open_tab("Billing")
    admin.follow("August 2023")
    admin.follow("billing profile")
    admin.fill(legal_name="Sonnenweg Verein", address="Sonnenweg 1\n0000 Beispiel")
    admin.press("Save")
    admin.open_tab("Billing")
    admin.follow("August 2023")
    admin.press("Issue the invoices")
    admin.sees("9 issued bills")
    return bills_in(admin.download("Download the bills"))
