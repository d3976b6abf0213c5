from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

import pytest
from django.db import connection
from django.utils.translation import override
from hypothesis import given
from hypothesis import strategies as st

from allocation.billing.models import BillingDetails, BillingProfile
from allocation.billing.payments import batches
from allocation.billing.payments.balances import balance_of
from allocation.billing.payments.recording import reverse_payment
from allocation.billing.payments.sepa import sepa_text
from allocation.billing.payments.statements import assign_entry
from tests.support.books import DAY, acting, invoice, owes, pay, upload
from tests.support.camt import detail, entry
from tests.support.cast import make_cast
from tests.support.codes import refused
from tests.support.invoices import ANA_IBAN, CHO_IBAN, set_up_billing
from tests.support.sepa_files import make, texts, validate


def test_a_debit_takes_what_is_due_and_says_who_is_left_out(billed):
    for member in (billed.ana, billed.ben, billed.cho):
        invoice(member, "50")
    invoice(billed.ana, "30", due=billed.community.today() + timedelta(4))
    pay(billed, billed.ana, "9.95")
    billed.ana.name = "Ελένη & Иван"
    billed.ana.save()
    batch = make(billed)
    validate(batch)
    assert texts(batch, "InstdAmt") == texts(batch, "GrpHdr/CtrlSum") == ["40.05"]
    assert texts(batch, "Dbtr/Nm") == ["Eleni + Ivan"]
    assert (texts(batch, "DbtrAcct/Id/IBAN"), texts(batch, "MndtId")) == ([ANA_IBAN], ["ELM-ANA-1"])
    plan = batches.propose_batch(billed.community, "debit", batch.day)
    assert {one.member: one.reason for one in plan.left_out} == {
        billed.ana: "Not yet due on that day.",
        billed.ben: "No IBAN.",
        billed.cho: "No direct debit mandate.",
    }


def test_a_payout_is_made_once_even_without_a_bic(billed):
    profile = BillingProfile.objects.get()
    profile.bic = ""
    profile.save()
    invoice(billed.cho, "-12.34")
    with refused("amounts_changed"):
        make(billed, "transfer", total=12)
    batch = make(billed, "transfer")
    validate(batch)
    assert (texts(batch, "InstdAmt"), texts(batch, "CdtrAcct/Id/IBAN")) == (["12.34"], [CHO_IBAN])
    assert texts(batch, "DbtrAgt/FinInstnId/Othr/Id") == ["NOTPROVIDED"]
    assert make(billed, "transfer") == batch
    upload(billed, entry("-12.34", detail(end_to_end=texts(batch, "EndToEndId")[0])))
    assert owes(billed.cho) == 0


def test_only_cancelling_frees_an_amount_under_way(billed, debit):
    assert (balance_of(billed.ana).being_collected, balance_of(billed.ana).overdue) == (50, 0)
    with refused("nothing_left"):
        make(billed)
    cancelled = batches.cancel_batch(**acting(billed), batch=debit)
    with refused("batch_cancelled"):
        batches.batch_file(cancelled)
    with refused("batch_cancelled"):
        batches.settle_batch(**acting(billed), batch=debit)
    assert make(billed).total == 50


@pytest.mark.parametrize("settled_by_hand", [False, True])
@pytest.mark.parametrize("shown_as", ["item", "named sum", "bare sum", "text"])
def test_a_debit_counts_once_however_the_bank_shows_it(billed, debit, shown_as, settled_by_hand):
    if settled_by_hand:
        batches.settle_batch(**acting(billed), batch=debit)
    shown = {
        "item": detail(end_to_end=debit.items.get().end_to_end_id),
        "named sum": f"<Btch><PmtInfId>{texts(debit, 'PmtInfId')[0]}</PmtInfId></Btch>",
        "bare sum": "",
        "text": detail(text=texts(debit, "Ustrd")[0]),
    }
    upload(billed, entry("50", shown[shown_as]))
    if whose := {"bare sum": {"batch": debit}, "text": {"member": billed.ana}}.get(shown_as):
        assign_entry(**acting(billed), entry=billed.community.bank_entries.get(), **whose)
    debit.refresh_from_db()
    assert (owes(billed.ana), debit.state) == (0, "settled")
    assert billed.ana.payments.get().entry.state == "matched"


@pytest.mark.parametrize("order", [1, -1])
def test_a_returned_debit_is_owed_again_without_the_banks_charge(billed, debit, order):
    end_to_end = debit.items.get().end_to_end_id
    returned = detail(end_to_end=end_to_end, extra="<RtrInf><Rsn><Cd>AM04</Cd></Rsn></RtrInf>")
    for one in [entry("50", detail(end_to_end=end_to_end)), entry("-53", returned)][::order]:
        assert upload(billed, one).matched == 1
    assert balance_of(billed.ana).overdue == 50


def test_a_member_whose_transfer_awaits_checking_is_not_debited(billed):
    invoice(billed.ana, "50")
    upload(billed, entry("50", detail(iban=ANA_IBAN)))
    (left_out,) = batches.propose_batch(billed.community, "debit", DAY).left_out
    assert "waiting to be checked" in left_out.reason


def test_no_file_is_made_against_the_schema_or_in_another_currency(billed):
    invoice(billed.ana, "50")
    BillingDetails.objects.update(bic="wrong")
    with refused("invalid_sepa_file"):
        make(billed)
    billed.community.currency = "CHF"
    with refused("sepa_not_set_up") as caught:
        make(billed)
    assert "CHF" in str(caught.value)
    assert not billed.community.batches.exists()


@pytest.mark.skipif(connection.vendor != "postgresql", reason="needs concurrent writers")
def test_two_admins_at_once_make_one_file(transactional_db):
    cast = make_cast()
    set_up_billing(cast)
    pay(cast, cast.cho, "5")

    def attempt(_admin):
        try:
            return make(cast, "transfer").pk
        finally:
            connection.close()

    with ThreadPoolExecutor(2) as pool:
        assert set(pool.map(attempt, range(2))) == {cast.community.batches.get().pk}


def test_names_are_spelt_in_latin_letters():
    assert sepa_text("Χρήστος Παπαδόπουλος", 70) == "Christos Papadopoulos"
    assert sepa_text("Łukasz Weiß <Жуков>", 70) == "Lukasz Weiss Zhukov"


@given(st.text())
def test_any_text_becomes_sepa_text(text):
    plain = sepa_text(text, 20)
    assert len(plain) <= 20
    assert "//" not in plain
    assert all(c.isascii() and (c.isalnum() or c in "/-?:().,'+ ") for c in plain)


def test_a_debit_names_no_invoice_that_it_leaves_for_later(billed):
    invoice(billed.ana, "50")
    invoice(billed.ana, "30", due=billed.community.today() + timedelta(4))
    assert texts(make(billed), "Ustrd") == ["Energy account up to invoice ELM-00001"]


def test_a_payout_names_the_invoice_that_is_set_against_it(billed):
    invoice(billed.cho, "-50")
    invoice(billed.cho, "30", due=billed.community.today() + timedelta(4))
    batch = make(billed, "transfer")
    assert (batch.total, texts(batch, "Ustrd")) == (20, ["Energy account up to invoice ELM-00002"])


def test_each_member_reads_their_own_language_on_their_bank_statement(billed):
    billed.ana.user.language = "de"
    billed.ana.user.save()
    invoice(billed.ana, "-5"), invoice(billed.cho, "-5")
    with override("fr"):
        for_ana, for_cho = texts(make(billed, "transfer"), "Ustrd")
    assert "Rechnung ELM-00001" in for_ana
    assert for_cho == "Energy account up to invoice ELM-00002"


def test_an_entry_mistaken_for_a_debit_is_freed_by_reversing_the_payment(billed, debit):
    upload(billed, entry("50"))
    found = billed.community.bank_entries.get()
    assign_entry(**acting(billed), entry=found, member=billed.ana)
    reverse_payment(**acting(billed), payment=billed.ana.payments.get())
    assign_entry(**acting(billed), entry=found, member=billed.ben)
    assert (owes(billed.ana), owes(billed.ben)) == (50, -50)


def test_a_files_total_stays_matched_when_one_of_its_payments_is_reversed(billed):
    invoice(billed.ana, "-20"), invoice(billed.cho, "-30")
    batch = make(billed, "transfer")
    upload(billed, entry("-50"))
    assign_entry(**acting(billed), entry=billed.community.bank_entries.get(), batch=batch)
    reverse_payment(**acting(billed), payment=billed.ana.payments.get())
    assert billed.community.bank_entries.get().state == "matched"
