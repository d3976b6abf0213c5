import random

import pytest

from allocation.billing.payments.recording import reverse_payment
from allocation.billing.payments.statements import assign_entry, ignore_entry
from tests.support.books import acting, invoice, owes, pay, upload
from tests.support.camt import detail, entry
from tests.support.codes import refused
from tests.support.invoices import ANA_IBAN


def test_our_references_match_however_they_are_spaced(billed):
    reference = invoice(billed.ben, "50").reference
    ways = [
        detail(reference=reference),
        detail(text=f"solar {reference[:4].lower()} {reference[4:8]} {reference[8:]}, thanks"),
        detail(text="Invoice elm 00001."),
        detail(end_to_end=reference),
    ]
    assert upload(billed, *(entry("10", way) for way in ways)).matched == 4
    assert (owes(billed.ben), owes(billed.ana)) == (10, 0)


def test_anything_less_is_only_suggested(billed):
    invoice(billed.ben, "50"), invoice(billed.cho, "50")
    upload(
        billed,
        entry("1", detail(iban=ANA_IBAN)),
        entry("2", detail(name="Mr BEN Example")),
        entry("-3", detail(text="ELM-00001")),
        entry("4", detail(text="ELM-000012", name="Benjamin")),
        entry("5", detail(text="ELM-00001 ELM-00002")),
    )
    entries = billed.community.bank_entries.order_by("id")
    suggested = [billed.ana, billed.ben, billed.ben, None, None]
    assert [one.suggested_member for one in entries] == suggested
    assert not billed.community.payments.exists()


def test_an_entry_is_ignored_assigned_once_and_freed_by_a_reversal(billed):
    upload(billed, entry("7"))
    found = billed.community.bank_entries.get()
    assert ignore_entry(**acting(billed), entry=found).state == "ignored"
    for _press in range(2):
        assign_entry(**acting(billed), entry=found, member=billed.ana)
    with refused("already_matched"):
        assign_entry(**acting(billed), entry=found, member=billed.ben)
    reverse_payment(**acting(billed), payment=billed.ana.payments.get())
    assign_entry(**acting(billed), entry=found, member=billed.ben)
    assert (owes(billed.ana), owes(billed.ben)) == (0, -7)


def test_identical_payments_both_count_and_repeats_do_not(billed):
    invoice(billed.ana, "50")
    paid = detail(text="ELM-00001")
    assert upload(billed, entry("10", paid)).matched == 1
    assert upload(billed, entry("10", paid), entry("10", paid)).matched == 1
    with_references = [entry("10", paid, ref=ref) for ref in "AB"]
    assert upload(billed, *with_references, version=8).already_known == 2
    for ref in "CDC":
        upload(billed, entry("5", paid, ref=ref))
    assert owes(billed.ana) == 20


def test_any_overlapping_statements_add_up_to_the_whole(billed):
    invoice(billed.ana, "100")
    chance = random.Random(4)
    days = [[chance.randint(1, 2) for _ in range(3)] for _ in range(6)]
    paid = detail(text="ELM-00001")
    for first, last in [*(sorted(chance.sample(range(7), 2)) for _ in range(6)), (0, 6)]:
        span = range(first, last)
        upload(billed, *(entry(n, paid, day=f"2026-03-0{d + 1}") for d in span for n in days[d]))
    assert owes(billed.ana) == 100 - sum(map(sum, days))


@pytest.mark.parametrize(("is_further", "left"), [(False, 30), (True, 10)])
def test_a_payment_recorded_by_hand_is_not_counted_again_unasked(billed, is_further, left):
    invoice(billed.ana, "50")
    pay(billed, billed.ana, "20")
    assert upload(billed, entry("20", detail(text="ELM-00001"))).to_check == 1
    found = billed.community.bank_entries.get(hint="known")
    assign_entry(**acting(billed), entry=found, member=billed.ana, is_further_payment=is_further)
    assert owes(billed.ana) == left


def test_the_banks_reversal_undoes_the_payment(billed):
    invoice(billed.ana, "50")
    paid = detail(text="ELM-00001")
    counts = upload(billed, entry("-50", paid, extra="<RvslInd>1</RvslInd>"), entry("50", paid))
    assert (counts.matched, owes(billed.ana)) == (2, 50)


def test_a_wrong_account_currency_or_amount_saves_nothing(billed):
    with refused("other_account") as caught:
        upload(billed, entry("5"), account=ANA_IBAN)
    assert ANA_IBAN in str(caught.value)
    with refused("other_account") as caught:
        upload(billed, entry("5"), entry("5", currency="CHF"))
    assert "CHF" in str(caught.value)
    with refused("invalid_amount") as caught:
        upload(billed, entry("5"), entry("5.001"))
    assert "5.001" in str(caught.value)
    assert not billed.community.bank_entries.exists()
