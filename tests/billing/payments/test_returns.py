from datetime import date
from decimal import Decimal

import pytest

from allocation.billing.payments.batches import settle_batch
from allocation.billing.payments.mandates import debit_obstacles, payout_obstacles
from allocation.billing.payments.recording import reverse_payment
from allocation.billing.payments.statements import assign_entry, entries_of
from tests.support.books import acting, invoice, owes, pay, upload
from tests.support.camt import detail, entry, returned
from tests.support.codes import refused, says
from tests.support.invoices import ANA_IBAN, CHO_IBAN
from tests.support.sepa_files import change, collected, plan, send_back

NEW_IBAN = "FR1420041010050500013M02606"


def assign_newest(cast, member, **more):
    newest = cast.community.bank_entries.latest("id")
    return assign_entry(**acting(cast), entry=newest, member=member, **more)


def bare_return(amount, code="AM04", extra="", day="2026-03-09", **more):
    return entry(amount, detail(iban=ANA_IBAN, extra=returned(code) + extra, **more), day=day)


@pytest.mark.parametrize("is_settled", [False, True])
def test_a_return_without_an_id_reverses_the_debit_and_not_the_charge(billed, debit, is_settled):
    if is_settled:
        settle_batch(**acting(billed), batch=debit)
    upload(billed, bare_return("-53"))
    assert assign_newest(billed, billed.ana).hint == "return"
    debited, reversal = billed.ana.payments.all()
    assert (debited.amount, reversal.amount, reversal.reverses) == (50, -50, debited)


def test_it_needs_no_admin_if_the_bank_gives_the_invoice_and_the_first_amount(billed, debit):
    first = '<AmtDtls><InstdAmt><Amt Ccy="EUR">50</Amt></InstdAmt></AmtDtls>'
    assert upload(billed, bare_return("-53", extra=first, text="ELM-00001")).matched == 1
    assert (owes(billed.ana), billed.ana.payments.count()) == (50, 2)


def test_a_returned_payout_is_owed_again_in_full(billed):
    invoice(billed.cho, "-20")
    settle_batch(**acting(billed), batch=collected(billed, "transfer"))
    upload(billed, entry("18.50", detail(iban=CHO_IBAN, role="Cdtr", extra=returned("AC04"))))
    assign_newest(billed, billed.cho)
    assert owes(billed.cho) == -20
    assert "AC04" in payout_obstacles(billed.community)[billed.cho.pk]


def test_the_admin_gives_the_charge_where_two_payments_fit(billed, debit):
    pay(billed, billed.ana, "52")
    upload(billed, bare_return("-53"))
    with refused("several_originals") as caught:
        assign_newest(billed, billed.ana)
    assert "50.00 / €52.00" in str(caught.value)
    assign_newest(billed, billed.ana, charge=Decimal(3))
    assert billed.ana.payments.exclude(reverses=None).get().amount == -50


def test_a_return_given_to_the_wrong_member_can_be_taken_back(billed, debit):
    settle_batch(**acting(billed), batch=debit)
    pay(billed, billed.ben, "50")
    upload(billed, bare_return("-53", "AC04"))
    assign_newest(billed, billed.ana)
    mistake = billed.ana.payments.exclude(reverses=None).get()
    for _press in range(2):
        reverse_payment(**acting(billed), payment=mistake)
    assign_newest(billed, billed.ben)
    assert (owes(billed.ana), owes(billed.ben)) == (0, 0)
    assert billed.ana.pk not in debit_obstacles(billed.community)
    assert not entries_of(billed.ana)


def test_a_return_that_fits_no_payment_is_booked_only_on_request(billed):
    upload(billed, bare_return("-53"))
    with refused("no_original"):
        assign_newest(billed, billed.ana)
    assign_newest(billed, billed.ana, is_further_payment=True)
    assert owes(billed.ana) == 53


@pytest.mark.parametrize("has_id", [False, True])
def test_a_return_entered_by_hand_as_a_payment_counts_once(billed, debit, has_id):
    settle_batch(**acting(billed), batch=debit)
    pay(billed, billed.ana, "-50")
    quoted = {"end_to_end": debit.items.get().end_to_end_id} if has_id else {}
    upload(billed, bare_return("-53", **quoted))
    assign_newest(billed, billed.ana)
    assert owes(billed.ana) == 50


@pytest.mark.parametrize("statement_is_first", [False, True])
@pytest.mark.parametrize("has_id", [False, True])
def test_a_debit_reversed_by_hand_stays_unpaid(billed, debit, has_id, statement_is_first):
    quoted = {"end_to_end": debit.items.get().end_to_end_id} if has_id else {}
    credit = entry("50", detail(text="ELM-00001", **quoted))
    if statement_is_first:
        upload(billed, credit)
        assign_newest(billed, billed.ana)
    else:
        settle_batch(**acting(billed), batch=debit)
    reverse_payment(**acting(billed), payment=billed.ana.payments.get())
    for movement in (credit, bare_return("-53", **quoted)):
        upload(billed, movement)
        assign_newest(billed, billed.ana)
        assert owes(billed.ana) == 50


def test_an_entry_that_quotes_the_file_is_not_reopened_by_a_reversal(billed, debit):
    upload(billed, entry("50", detail(end_to_end=debit.items.get().end_to_end_id)))
    reverse_payment(**acting(billed), payment=billed.ana.payments.get())
    assert billed.community.bank_entries.get().state == "matched"


@pytest.mark.parametrize("code", ["AC01", "AC04", "AC06", "AG01", "MD01", "MD07"])
def test_a_final_return_blocks_the_mandate(billed, debit, code):
    send_back(billed, debit, code)
    invoice(billed.ana, "30")
    assert plan(billed) == ({}, {billed.ana: 80})
    assert code in debit_obstacles(billed.community)[billed.ana.pk]


def test_a_debit_that_lacked_funds_is_collected_once_it_is_announced_again(billed, debit):
    send_back(billed, debit, "AM04")
    assert plan(billed) == ({}, {billed.ana: 50})
    invoice(billed.ana, "30")
    assert plan(billed) == ({billed.ana: 80}, {})


@pytest.mark.parametrize(
    ("code", "details", "is_blocked"),
    [
        ("AC04", {"iban": NEW_IBAN}, False),
        ("AC04", {"mandate_id": "NEW"}, True),
        ("MD01", {"iban": NEW_IBAN}, True),
        ("MD01", {"mandate_id": "NEW"}, False),
        ("MD01", {"mandate_date": date(2026, 3, 10)}, False),
    ],
)
def test_a_block_ends_when_what_failed_is_replaced(billed, debit, code, details, is_blocked):
    send_back(billed, debit, code)
    change(billed, billed.ana, **details)
    assert (billed.ana.pk in debit_obstacles(billed.community)) == is_blocked


@pytest.mark.parametrize(("code", "is_blocked"), [("AC04", True), ("AC06", False), ("MD01", False)])
def test_only_an_account_that_is_gone_stops_payouts_too(billed, debit, code, is_blocked):
    send_back(billed, debit, code)
    assert (billed.ana.pk in payout_obstacles(billed.community)) == is_blocked


def test_an_admin_lifts_a_block_once(billed, debit, signed_in, api):
    send_back(billed, debit, "AC06")
    url = f"/api/v1/communities/elm/members/{billed.ana.pk}/return-blocks/"
    assert [one["code"] for one in api(billed.ana.user).get(url).json()["results"]] == ["AC06"]
    signed_in(billed.admin).post(f"/c/elm/payments/members/{billed.ana.pk}/unblock/")
    assert billed.ana.pk not in debit_obstacles(billed.community)
    assert api(billed.admin).delete(url).status_code == 204
    assert billed.community.audit_entries.filter(action="return_block.lifted").count() == 1


def test_the_reason_is_given_in_words_wherever_the_return_shows(billed, debit, signed_in):
    send_back(billed, debit, "AM04")
    client = signed_in(billed.admin)
    for path in ("bank/", f"sepa/{debit.pk}/", f"members/{billed.ana.pk}/"):
        assert says(client.get(f"/c/elm/payments/{path}"), "not enough money")
