import io
import zipfile
from dataclasses import replace
from decimal import Decimal

import pytest
import segno
from django.urls import reverse
from pypdf import PdfReader

from allocation.billing.delivery import layout
from allocation.billing.delivery.files import invoice_pdf
from allocation.billing.delivery.layout import payment_code
from allocation.billing.models import BillingProfile, Invoice
from allocation.community.models import Member, Price
from tests.billing.delivery.specimen import correction, payout, settled, specimen
from tests.support.invoices import COMMUNITY_IBAN, issued


def text_of(pdf):
    return " ".join(
        " ".join(page.extract_text() for page in PdfReader(io.BytesIO(pdf)).pages).split()
    )


@pytest.fixture
def codes(monkeypatch):
    drawn = []
    monkeypatch.setattr(layout, "draw_code", lambda document, code, **place: drawn.append(code))
    return drawn


def test_an_invoice_says_what_to_pay_and_why(codes):
    text = text_of(layout.draw_invoice(specimen()))
    for words in [
        "Łucja Żółć",
        "Number ELM-00007",
        "Please pay €48.40 by 17 February 2025",
        "IBAN NL91 ABNA 0417 1643 00",
        "RF18 5390 0754 7034",
        "100.000 kWh × €0.25 21% €25.00",
        "25% of €60.00 21% €15.00",
        "VAT 21% on €40.00",
        "From the community (40%)",
        "You saved €5.00",
        "chose this in a vote",
        "3.500 kWh at your meters",
    ]:
        assert words in text
    # Service tag, version, UTF-8, SEPA transfer, BIC, name, IBAN, amount, purpose, reference.
    payload = f"BCD\n002\n1\nSCT\nABNANL2A\nElm Street Energy\n{COMMUNITY_IBAN}\n"
    payload += "EUR48.4\n\nRF18539007547034"
    (code,) = codes
    assert code.matrix == segno.make(payload.encode(), error="m", boost_error=False).matrix


def _with_mandate():
    invoice = specimen()
    recipient = replace(invoice.recipient, mandate_id="M-1")
    return replace(invoice, recipient=recipient, settlement=settled("48.40", by_debit=True))


@pytest.mark.parametrize(
    ("invoice", "words"),
    [
        (payout(), ["Credit note", "You receive €31.60", "VAT 0% on payouts of -€80.00"]),
        (correction(), ["Corrects ELM-00002", "You receive €2.42", "billed before", "-€50.82"]),
        (_with_mandate(), ["We will collect €48.40", "ending in 3000", "Mandate M-1"]),
        (replace(specimen(), currency="CHF"), ["Please pay CHF48.40", "IBAN NL91"]),
        (replace(specimen(), gross=Decimal(0), settlement=settled("0")), ["Nothing to pay"]),
    ],
    ids=["payout", "correction", "direct debit", "francs", "nothing"],
)
def test_only_a_transfer_in_euros_gets_a_code(invoice, words, codes):
    text = text_of(layout.draw_invoice(invoice))
    assert [one for one in words if one not in text] == []
    assert codes == []


@pytest.mark.parametrize("name", ["Ω" * 200, "🌞" * 200, "Elm\nDE89370400440532013000"])
def test_any_name_fits_the_code(name):
    bank = {"iban": COMMUNITY_IBAN, "bic": "ABNANL2AXXX", "reference": "RF" + "1" * 23}
    code = payment_code(name=name, amount=Decimal("999999999.99"), currency="EUR", **bank)
    assert (code.error, code.version <= 13) == ("M", True)


def test_a_pdf_stays_the_same_whatever_is_edited(cast, time_machine):
    invoice = issued(cast)[1]
    before = invoice_pdf(invoice)
    Member.objects.filter(pk=cast.ben.pk).update(name="Somebody else")
    BillingProfile.objects.update(legal_name="Another name", iban="")
    Price.objects.update(per_kwh=9)
    time_machine.move_to("2040-06-01")
    assert invoice_pdf(Invoice.objects.get(pk=invoice.pk)) == before


def test_a_pdf_is_for_its_member_and_the_admins(cast, signed_in, api):
    invoice = issued(cast)[0]
    for route, client in [("delivery:pdf", signed_in), ("delivery-api:pdf", api)]:
        url = reverse(route, args=["elm", invoice.pk])
        people = cast.ana.user, cast.admin, cast.ben.user, cast.manager
        answers = [client(user).get(url, headers={"accept": "application/pdf"}) for user in people]
        assert [answer.status_code for answer in answers] == [200, 200, 404, 403]
        assert invoice.number in text_of(answers[0].content)
        assert (
            client(cast.outsider).get(reverse(route, args=["oak", invoice.pk])).status_code == 404
        )


def test_the_zip_holds_each_invoice_of_its_month(cast, signed_in):
    issued(cast, months=2)
    answer = signed_in(cast.admin).get(reverse("delivery:zip", args=["elm", "2025-02"]))
    archive = zipfile.ZipFile(io.BytesIO(answer.getvalue()))
    assert archive.namelist() == ["ELM-00004.pdf", "ELM-00005.pdf", "ELM-00006.pdf"]
    assert "Number ELM-00005" in text_of(archive.read("ELM-00005.pdf"))


def test_a_producer_s_invoice_with_seven_lines_and_two_methods_takes_one_page():
    invoice = payout()
    method = replace(invoice.bill.methods[0], explanation="A sentence of usual length. " * 6)
    bill = replace(invoice.bill, methods=(method, method), estimates=None)
    invoice = replace(specimen(), bill=bill, lines=(invoice.lines * 7)[:7], taxes=invoice.taxes)
    assert len(PdfReader(io.BytesIO(layout.draw_invoice(invoice))).pages) == 1
