"""What the SEPA schemes ask of a file: notice, days, amendments, addresses and names."""

from datetime import date, timedelta
from importlib import import_module

import pytest
from django.apps import apps

from allocation.billing.models import BillingProfile
from allocation.billing.payments import batches
from allocation.billing.payments.batches import outdated_files
from allocation.billing.payments.models import BatchItem
from allocation.billing.payments.sepa import is_banking_day
from tests.support.books import acting, invoice, pay
from tests.support.codes import refused
from tests.support.invoices import ANA_IBAN, CHO_IBAN
from tests.support.sepa_files import change, collected, make, plan, send_back, texts, validate

NEW_IBAN, SWISS_IBAN = "FR1420041010050500013M02606", "CH9300762011623852957"
TURKISH_IBAN = "TR330006100519786457841326"
IN_BERN = {
    "address": "Bernstrasse 1\n3000 Bern",
    "town": "Bern",
    "country": "CH",
    "bic": "UBSWCHZH",
}


def test_a_debit_takes_no_more_than_was_announced(billed):
    invoice(billed.ana, "48.63")
    paid = pay(billed, billed.ana, "48.63")
    invoice(billed.ana, "58.52")
    pay(billed, billed.ana, -paid.amount)
    assert str(plan(billed)[1][billed.ana]) == "48.63"
    assert texts(make(billed), "InstdAmt") == ["58.52"]


def test_an_announcement_is_used_once(billed):
    invoice(billed.ana, "50")
    pay(billed, billed.ana, "-20")
    make(billed)
    assert plan(billed, days=5) == ({}, {billed.ana: 20})


def test_a_member_who_was_asked_to_transfer_is_not_debited_on_a_later_mandate(billed):
    invoice(billed.cho, "50")
    change(billed, billed.cho, mandate_id="CHO", mandate_date=billed.community.today())
    assert plan(billed) == ({}, {billed.cho: 50})


def test_arrears_wait_for_the_day_that_announces_them(billed):
    pay(billed, billed.ana, "-20")
    invoice(billed.ana, "50", due=billed.community.today() + timedelta(14))
    assert plan(billed, days=13) == ({}, {billed.ana: 20})
    assert plan(billed, days=14) == ({billed.ana: 70}, {})


def test_the_closing_days_of_2027_are_the_ecbs():
    year = [date(2027, 1, 1) + timedelta(n) for n in range(365)]
    closed = [str(day) for day in year if day.weekday() < 5 and not is_banking_day(day)]
    # 1 May and Christmas fall on a weekend.
    assert closed == ["2027-01-01", "2027-03-26", "2027-03-29"]


@pytest.mark.parametrize(
    ("today", "kind", "suggested"),
    [
        ("2025-12-23", "debit", "2025-12-29"),
        ("2026-04-01", "debit", "2026-04-07"),
        ("2026-04-29", "debit", "2026-05-04"),
        ("2026-06-06", "debit", "2026-06-10"),
        ("2026-04-03", "transfer", "2026-04-07"),
    ],
)
def test_the_suggested_day_is_a_target_day(cast, time_machine, today, kind, suggested):
    time_machine.move_to(f"{today}T12:00Z")
    assert str(batches.suggested_day(cast.community, kind)) == suggested


def test_a_due_date_on_a_closed_day_is_collected_on_the_next_open_one(billed, time_machine):
    time_machine.move_to("2026-12-11T12:00Z")
    invoice(billed.ana, "50", due=date(2026, 12, 25))
    assert batches.suggested_day(billed.community, "debit") == date(2026, 12, 28)
    assert "28 Dec" in batches.day_warning(billed.community, "debit", date(2026, 12, 25))


def test_a_new_iban_is_announced_to_the_bank_until_a_debit_goes_through(billed, debit):
    batches.settle_batch(**acting(billed), batch=debit)
    change(billed, billed.ana, iban=NEW_IBAN)
    files = []
    for comes_back in (True, False, False):
        invoice(billed.ana, "10")
        files.append(batches.settle_batch(**acting(billed), batch=collected(billed)))
        if comes_back:
            send_back(billed, files[-1], "AM04")
    validate(files[0])
    assert [texts(one, "AmdmntInd") for one in (debit, *files)] == [[], ["true"], ["true"], []]
    assert texts(files[0], "AmdmntInfDtls/OrgnlDbtrAcct/Id/Othr/Id") == ["SMNDA"]


def test_a_new_mandate_is_no_amendment(billed, debit):
    batches.settle_batch(**acting(billed), batch=debit)
    change(billed, billed.ana, iban=NEW_IBAN, mandate_id="NEW")
    invoice(billed.ana, "10")
    assert texts(make(billed), "AmdmntInd") == []


@pytest.mark.parametrize(
    ("kind", "amount", "role"), [("debit", 5, "Dbtr"), ("transfer", -5, "Cdtr")]
)
def test_a_swiss_account_goes_in_only_with_its_address(billed, kind, amount, role):
    invoice(billed.ana, amount)
    change(billed, billed.ana, iban=SWISS_IBAN)
    assert plan(billed, kind) == ({}, {billed.ana: 5})
    change(billed, billed.ana, **IN_BERN)
    batch = make(billed, kind)
    validate(batch)
    assert texts(batch, f"{role}/PstlAdr/*") == ["Bern", "CH", "Bernstrasse 1", "3000"]


def test_a_turkish_account_is_out_of_reach(billed):
    invoice(billed.cho, "-5")
    change(billed, billed.cho, iban=TURKISH_IBAN, **IN_BERN)
    assert plan(billed, "transfer") == ({}, {billed.cho: 5})


def test_a_payout_names_the_account_holder_and_no_address_within_the_eea(billed):
    invoice(billed.cho, "-5")
    change(billed, billed.cho, account_holder="Cho Müller")
    batch = make(billed, "transfer")
    assert (texts(batch, "Cdtr/Nm"), texts(batch, "PstlAdr")) == (["Cho Muller"], [])


@pytest.mark.parametrize(
    "event",
    [
        lambda cast: pay(cast, cast.ana, "0.01"),
        lambda cast: invoice(cast.ana, "-5"),
        lambda cast: change(cast, cast.ana, mandate_id="", mandate_date=None),
        lambda cast: change(cast, cast.ana, mandate_id="NEW"),
        lambda cast: change(cast, cast.ana, iban=NEW_IBAN),
        lambda cast: BillingProfile.objects.update(iban=NEW_IBAN),
    ],
    ids=["paid", "credited", "mandate lost", "new mandate", "new IBAN", "our IBAN"],
)
def test_an_open_file_is_withheld_once_it_no_longer_holds(billed, debit, event):
    assert batches.batch_file(debit) == debit.xml
    event(billed)
    assert list(outdated_files(billed.community)[debit.pk]) == [billed.ana.pk]
    with refused("batch_outdated"):
        batches.batch_file(debit)


def test_a_further_invoice_outdates_a_payout_but_no_debit(billed, debit):
    invoice(billed.cho, "-20")
    payout = make(billed, "transfer")
    invoice(billed.ana, "5"), invoice(billed.cho, "5")
    assert list(outdated_files(billed.community)) == [payout.pk]


def test_pages_and_api_say_that_a_file_is_out_of_date(billed, debit, signed_in, api):
    pay(billed, billed.ana, "50")
    client, page = signed_in(billed.admin), f"/c/elm/payments/sepa/{debit.pk}/"
    assert f"{page}file/" not in client.get(page).text
    assert page in client.get("/c/elm/payments/").text
    (listed,) = api(billed.admin).get("/api/v1/communities/elm/sepa-files/").json()["results"]
    assert [one["member"] for one in listed["outdated"]] == [billed.ana.pk]


def test_an_upgrade_reads_the_accounts_of_earlier_files(billed, debit):
    invoice(billed.cho, "-20")
    make(billed, "transfer")
    BatchItem.objects.update(iban="", mandate_id="", mandate_date=None)
    migration = import_module(
        "allocation.billing.payments.migrations.0002_returns_and_notifications"
    )
    migration.copy_accounts_from_files(apps, None)
    assert list(BatchItem.objects.values_list("iban", "mandate_id", "mandate_date")) == [
        (ANA_IBAN, "ELM-ANA-1", date(2024, 12, 1)),
        (CHO_IBAN, "", None),
    ]
