import csv
import io
from datetime import date, datetime, timedelta
from decimal import Decimal

import openpyxl
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection
from django.test.utils import CaptureQueriesContext

from allocation.toolkit.spreadsheets import xlsx_bytes
from tests.support.books import DAY, invoice, owes, pay, upload
from tests.support.camt import detail, entry, statement
from tests.support.codes import says
from tests.support.html_forms import filled_in, values_sent
from tests.support.invoices import ANA_IBAN, issued

PAGES, API = "/c/elm/payments/", "/api/v1/communities/elm/"


def test_a_member_sees_their_own_account_only(cast, signed_in, api):
    invoice(cast.ana, "50")
    pay(cast, cast.ana, "20", note="<b>cash</b>")
    page, client = signed_in(cast.ana.user), api(cast.ana.user)
    text = page.get(f"{PAGES}members/{cast.ana.pk}/").text
    assert "You owe €30.00" in text
    assert "&lt;b&gt;cash" in text
    assert not says(text, "Reverse")
    rows = client.get(f"{API}members/{cast.ana.pk}/account/").json()["results"]
    assert [(row["balance"], row["invoice"] is None) for row in rows] == [
        ("30.00", True),
        ("50.00", False),
    ]
    assert page.get(f"{PAGES}members/{cast.ben.pk}/").status_code == 404
    assert client.get(f"{API}members/{cast.ben.pk}/account/").status_code == 404


def test_the_admin_records_uploads_confirms_and_collects(billed, signed_in):
    invoice(billed.ana, "1050")
    client, record = signed_in(billed.admin), f"{PAGES}members/{billed.ana.pk}/record/"
    token = client.get(record).context["form"]["token"].value()
    for _click in range(2):
        client.post(record, {"direction": -1, "amount": "5", "day": DAY, "token": token})
    file = SimpleUploadedFile("bank.xml", statement(entry("20", detail(iban=ANA_IBAN))))
    assert "may be for ana" in client.post(f"{PAGES}bank/", {"file": file}, follow=True).text
    client.post(f"{PAGES}bank/{billed.community.bank_entries.get().pk}/", {"member": billed.ana.pk})
    assert owes(billed.ana) == 1035
    preview = client.get(f"{PAGES}sepa/collect/")
    assert values_sent(preview, "total") == {"1035.00"}
    made = client.post(f"{PAGES}sepa/collect/", {"day": preview.context["day"], "total": "1035.00"})
    assert ">1035.00<" in client.get(f"{made.url}file/").text


def test_the_api_does_the_same(billed, api):
    invoice(billed.ana, "50")
    client = api(billed.admin)
    paid = client.post(f"{API}payments/", {"member": billed.ana.pk, "amount": "5", "day": DAY})
    assert client.post(f"{API}payments/{paid.json()['id']}/reversal/").json()["amount"] == "-5.00"
    file = SimpleUploadedFile("bank.xml", statement(entry("20")))
    assert (
        client.post(f"{API}bank-statements/", {"file": file}, "multipart").json()["to_check"] == 1
    )
    (found,) = client.get(f"{API}bank-entries/").json()["results"]
    client.post(f"{API}bank-entries/{found['id']}/assign/", {"member": billed.ana.pk})
    terms = {"kind": "debit", "day": billed.community.today() + timedelta(3)}
    assert client.get(f"{API}sepa-plan/", terms).json()["total"] == "30.00"
    assert client.post(f"{API}sepa-files/", terms).json()["items"][0]["amount"] == "30.00"
    assert client.get(f"{API}balances/").json()["results"][0]["being_collected"] == "30.00"


@pytest.mark.parametrize("path", ["", "bank/", "sepa/collect/", "members/{}/"])
def test_pages_need_no_more_queries_for_more_rows(billed, signed_in, path):
    client, counts = signed_in(billed.admin), []
    for number in range(2):
        billed.community.members.create(name=f"new {number}")
        bill = invoice(billed.ana, "50")
        upload(billed, entry("5", detail(text=bill.number)), entry(number + 1, detail(name="ben")))
        with CaptureQueriesContext(connection) as queries:
            assert client.get(PAGES + path.format(billed.ana.pk)).status_code == 200
        counts.append(len(queries))
    assert counts[0] == counts[1]


def test_the_bookkeepers_tables_agree_with_the_invoices(cast, signed_in):
    invoices, today = issued(cast), cast.community.today()
    pay(cast, cast.ana, "7", day=today - timedelta(1))
    pay(cast, cast.ana, "2.50", day=today, note="=1+1")
    client, period = signed_in(cast.admin), {"first_day": today, "last_day": today}
    content = client.post(f"{PAGES}bookkeeping/", {**period, "table": "workbook"}).content
    book = openpyxl.load_workbook(io.BytesIO(content))

    def column(sheet, heading):
        return next(
            cells[1:] for cells in zip(*book[sheet].values, strict=True) if cells[0] == heading
        )

    assert column("Invoices", "Gross") == tuple(float(one.gross) for one in invoices)
    assert sum(column("Tax by rate", "Tax")) == pytest.approx(float(sum(i.tax for i in invoices)))
    assert sum(column("Lines", "Net")) == pytest.approx(float(sum(i.net for i in invoices)))
    assert column("Payments", "Received") == (2.5,)
    assert column("Balances", "Opening balance") == (-7, 0, 0)
    assert column("Balances", "Closing balance")[0] == float(invoices[0].gross - Decimal("9.50"))
    text = client.post(f"{PAGES}bookkeeping/", {**period, "table": "payments"}).text
    (row,) = csv.DictReader(io.StringIO(text))
    assert (row["Note"], row["Received"], row["Date"]) == ("'=1+1", "2.50", str(today))


def test_a_workbook_keeps_text_numbers_and_dates_apart():
    texts = ["=1+1", "{=1+1}", "00012", "https://example.org", "<r>a & b</r>"]
    content = xlsx_bytes({"Sheet": [["Heading"], [*texts, Decimal("-1.50"), date(2026, 3, 5)]]})
    cells = openpyxl.load_workbook(io.BytesIO(content))["Sheet"][2]
    assert [cell.value for cell in cells] == [*texts, -1.5, datetime.fromisoformat("2026-03-05")]
    assert "".join(cell.data_type for cell in cells) == "sssssnd"
    assert cells[5].number_format == "#,##0.00"


def test_the_billing_pages_show_what_is_still_to_pay(cast, signed_in):
    first, *others = issued(cast)
    pay(cast, cast.ana, first.gross - 1)
    assert "You owe €1.00" in signed_in(cast.ana.user).get("/c/elm/my-bills/").text
    left = 1 + sum(one.gross for one in others)
    assert f"<dd>€{left}</dd>" in signed_in(cast.admin).get("/c/elm/billing/2025-01/").text


@pytest.mark.parametrize("language", ["en-gb", "de", "fr", "es"])
def test_the_total_that_the_admin_saw_comes_back_in_every_language(billed, signed_in, language):
    billed.admin.language = language
    billed.admin.save()
    client, page = signed_in(billed.admin), f"{PAGES}sepa/collect/"

    def shown():
        sent = filled_in(client, page)
        return {name: sent[name] for name in ("day", "total")}

    invoice(billed.ana, "1234")
    outdated = shown()
    invoice(billed.ana, "0.50")
    assert client.post(page, outdated).context["form"].non_field_errors()
    client.post(page, shown())
    assert billed.community.batches.get().total_minor == 123450
