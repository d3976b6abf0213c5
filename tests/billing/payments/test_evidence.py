"""An entry is booked unasked only if nothing speaks against it."""

from datetime import timedelta

import pytest

from allocation.billing.payments.batches import outdated_files, settle_batch
from allocation.billing.payments.statements import assign_entry
from tests.support.books import acting, invoice, owes, upload
from tests.support.camt import detail, entry
from tests.support.invoices import ANA_IBAN
from tests.support.sepa_files import change, plan

STRANGERS_IBAN = "FR1420041010050500013M02606"


@pytest.fixture
def owing(billed):
    """ELM-00001 asks Ana for 58.52, and ELM-00002 Ben for 40."""
    invoice(billed.ana, "58.52"), invoice(billed.ben, "40")
    return billed


@pytest.mark.parametrize(
    ("amount", "payer"), [("10", {"iban": ANA_IBAN}), ("10", {"name": "Mrs ANA"}), ("58.52", {})]
)
def test_a_neighbours_invoice_number_is_not_believed_against_the_payer(owing, amount, payer):
    upload(owing, entry(amount, detail(text="ELM-00002", **payer)))
    found = owing.community.bank_entries.get()
    assert (found.state, found.hint) == ("open", "conflict")
    assert (found.suggested_member, found.named_member) == (owing.ana, owing.ben)
    assert not owing.community.payments.exists()


def test_an_iban_that_has_paid_before_counts_as_evidence(owing):
    upload(owing, entry("1", detail(text="ELM-00002", iban=STRANGERS_IBAN)))
    assert upload(owing, entry("2", detail(text="ELM-00001", iban=STRANGERS_IBAN))).to_check == 1


def test_the_account_holders_name_counts_as_the_members(owing):
    change(owing, owing.ben, account_holder="Ana Costa")
    assert upload(owing, entry("1", detail(text="ELM-00002", name="COSTA ANA"))).matched == 1


def test_a_relative_may_pay_from_an_unknown_account(owing):
    upload(owing, entry("40", detail(text="ELM-00002", name="Gran", iban=STRANGERS_IBAN)))
    assert owes(owing.ben) == 0


def test_the_member_whose_invoice_is_named_is_not_debited_meanwhile(owing):
    upload(owing, entry("10", detail(text="ELM-00001", name="Ben")))
    assert owing.ana in plan(owing)[1]


def test_the_page_offers_both_members(owing, signed_in):
    upload(owing, entry("58.52", detail(text="ELM-00002", iban=ANA_IBAN)))
    page = signed_in(owing.admin).get("/c/elm/payments/bank/").text
    assert all(f'name="member" value="{one.pk}"' in page for one in (owing.ana, owing.ben))


@pytest.mark.parametrize("is_marked_settled", [False, True])
@pytest.mark.parametrize(
    ("day", "signs"),
    [
        ("2026-03-04", {}),
        ("2026-03-05", {"extra": "<BkTxCd><Domn><Fmly><Cd>RCDT</Cd></Fmly></Domn></BkTxCd>"}),
        ("2026-03-05", {"end_to_end": "her own id"}),
        ("2026-03-05", {"reference": "RF18"}),
    ],
)
def test_a_members_own_transfer_is_not_taken_for_their_debit(
    billed, debit, day, signs, is_marked_settled
):
    if is_marked_settled:
        settle_batch(**acting(billed), batch=debit)
    upload(billed, entry("50", detail(iban=ANA_IBAN, **signs), day=day))
    assign_entry(**acting(billed), entry=billed.community.bank_entries.get(), member=billed.ana)
    upload(billed, entry("50", detail(end_to_end=debit.items.get().end_to_end_id)))
    assert owes(billed.ana) == -50


def test_an_early_transfer_stops_the_file_even_before_it_is_checked(billed, debit):
    upload(billed, entry("50", detail(iban=ANA_IBAN), day="2026-03-04"))
    assert debit.pk in outdated_files(billed.community)


def test_an_entry_dated_ahead_waits_for_its_day(owing, time_machine):
    tomorrow = owing.community.today() + timedelta(1)
    paid = entry("40", detail(text="ELM-00002"), day=tomorrow)
    assert (upload(owing, paid).pending, owes(owing.ben)) == (1, 40)
    time_machine.move_to(f"{tomorrow}T12:00Z")
    assert (upload(owing, paid).matched, owes(owing.ben)) == (1, 0)
