"""What a document asks for, and which debits it announces."""

from dataclasses import replace
from datetime import date
from decimal import Decimal as D

import pytest

from allocation.billing import snapshots
from allocation.billing.bills import FixPage
from allocation.billing.delivery import layout
from allocation.billing.delivery.files import invoice_pdf
from allocation.billing.delivery.mailing import cover_letter
from allocation.billing.models import BillingDetails, BillingProfile, TaxRate
from allocation.billing.months.cache import BillingCache
from allocation.billing.months.checks import review
from allocation.billing.payments.batches import create_batch, propose_batch
from allocation.billing.payments.mandates import announced_debits
from allocation.billing.payments.recording import record_payment
from allocation.billing.snapshots import Way
from tests.billing.delivery.specimen import payout, settled, specimen
from tests.billing.delivery.test_invoice_pdf import text_of
from tests.billing.test_billing_pages import API
from tests.support.invoices import issue, issued, ready_to_issue
from tests.support.scenario import FIRST_MONTH

# In equal shares and without tax, each member pays 87.17 for January and 80.67 for February.
EQUAL = {"method": "equal", "percent": "0"}
DUE = date(2025, 2, 17)


@pytest.fixture
def two_months(cast, time_machine):
    time_machine.move_to("2025-03-03 12:00Z")
    return ready_to_issue(cast, months=2, **EQUAL)


def announced(member):
    found = announced_debits(member.community, [member.pk], notice_days=14)
    return [(one.amount, one.earliest_day) for one in found[member.pk]]


@pytest.mark.parametrize(
    ("gross", "account", "expected"),
    [
        ("-39.81", {"before": "50.67"}, (Way.TRANSFER, "10.86", None)),
        ("0.11", {"before": "-25.00"}, (Way.PAYOUT, "24.89", None)),
        ("58.52", {"before": "48.63"}, (Way.TRANSFER, "107.15", DUE)),
        ("58.52", {"before": "48.63", "by_debit": True}, (Way.DEBIT, "107.15", DUE)),
        ("58.52", {"before": "48.63", "under_way": "48.63"}, (Way.TRANSFER, "58.52", DUE)),
        ("-39.81", {"before": "150.67", "under_way": "150.67"}, (Way.PAYOUT, "39.81", None)),
        ("0.11", {"before": "-25.00", "under_way": "-25.00"}, (Way.TRANSFER, "0.11", DUE)),
        ("20.00", {"before": "-20.00", "by_debit": True}, (Way.NOTHING, "0.00", None)),
    ],
)
def test_a_document_is_settled_against_the_account(gross, account, expected):
    settlement = settled(gross, **account)
    assert (settlement.way, str(settlement.amount), settlement.day) == expected


@pytest.mark.parametrize(("before", "coded"), [("10", [D("58.40")]), ("-50", [])])
def test_the_qr_code_asks_for_what_is_left(monkeypatch, before, coded):
    amounts = []
    monkeypatch.setattr(layout, "payment_code", lambda amount, **rest: amounts.append(amount))
    layout.draw_invoice(replace(specimen(), settlement=settled("48.40", before)))
    assert amounts == coded


def test_after_a_part_payment_and_a_credit_everything_names_the_rest(cast, signed_in, api):
    # 105.48 with tax, less 80 paid, less the tax of 18.31 that the correction takes back.
    issued(cast, method="equal")
    where = {"community": cast.community, "actor": cast.admin}
    record_payment(**where, member=cast.ben, amount=D(80), day=cast.community.today())
    TaxRate.objects.all().delete()
    correction = issue(cast)[1]
    path = f"invoices/{correction.pk}/"
    assert api(cast.ben.user).get(API + path).json()["settlement"] == {
        "way": "transfer",
        "amount": "7.17",
        "day": None,
        "balance_before": "25.48",
        "under_way": "0.00",
    }
    page = signed_in(cast.ben.user).get(f"/c/elm/{path}").text
    for text in page, text_of(invoice_pdf(correction)), cover_letter(correction)[1]:
        assert "€7.17 remains" in text


def test_a_debit_is_announced_with_the_arrears(cast, two_months, time_machine):
    issue(cast, two_months[0])
    time_machine.move_to("2025-03-10 12:00Z")
    issue(cast, two_months[1])
    assert announced(cast.ana) == [
        (D("167.84"), date(2025, 3, 24)),
        (D("87.17"), date(2025, 3, 17)),
    ]


def test_what_an_open_file_takes_is_not_announced_again(cast, two_months):
    issue(cast, two_months[0])
    create_batch(community=cast.community, actor=cast.admin, kind="debit", day=date(2025, 3, 17))
    assert issue(cast, two_months[1])[0].document.settlement.amount == D("80.67")


@pytest.mark.parametrize(("notice_days", "day"), [(14, 17), (7, 10), (2, 8)])
def test_a_debit_waits_for_the_notice_and_the_days_to_pay(cast, two_months, notice_days, day):
    BillingProfile.objects.update(days_to_pay=5, debit_notice_days=notice_days)
    by_debit, by_transfer, _cho = issue(cast)
    assert announced(cast.ana) == [(D("87.17"), date(2025, 3, day))]
    assert (by_debit.due_date.day, by_transfer.due_date.day) == (day, 8)


def test_a_call_to_transfer_withdraws_the_announcement(cast, two_months):
    issue(cast, two_months[0])
    BillingDetails.objects.update(mandate_id="", mandate_date=None)
    issue(cast, two_months[1])
    assert announced(cast.ana) == []


def test_no_debit_is_announced_that_no_file_could_carry(cast, two_months):
    BillingDetails.objects.filter(member=cast.ana).update(iban="TR330006100519786457841326")
    assert issue(cast)[0].document.settlement.way == Way.TRANSFER


def as_version_1(snapshot):
    stored = snapshots.to_json(snapshot) | {"version": 1}
    del stored["settlement"]
    return stored


@pytest.mark.parametrize("document", [specimen(), payout()], ids=["invoice", "credit note"])
def test_a_document_of_version_1_still_asks_for_its_own_total(document):
    assert snapshots.from_json(as_version_1(document)) == document


@pytest.fixture
def version_1(two_months, monkeypatch):
    """Documents fall due after three days, whatever the notice."""
    BillingProfile.objects.update(days_to_pay=3, debit_notice_days=1)
    stored = snapshots.to_json
    monkeypatch.setattr(
        snapshots, "to_json", lambda one: stored(one) | {"version": 1, "settlement": None}
    )


def test_a_debit_of_version_1_waits_for_the_notice(cast, version_1):
    issue(cast)
    assert announced(cast.ana) == [(D("87.17"), date(2025, 3, 17))]


def test_an_unused_announcement_lets_no_later_invoice_in_early(
    cast, two_months, version_1, time_machine
):
    issue(cast, two_months[0])
    time_machine.move_to("2025-04-01 12:00Z")
    issue(cast, two_months[1])
    BillingProfile.objects.update(debit_notice_days=14)
    record_payment(
        community=cast.community,
        actor=cast.admin,
        member=cast.ana,
        amount=D("87.17"),
        day=date(2025, 3, 4),
    )
    totals = [propose_batch(cast.community, "debit", date(2025, 4, day)).total for day in (14, 15)]
    assert totals == [0, D("80.67")]


@pytest.mark.parametrize(("days", "status"), [(0, 400), (1, 200), (14, 200), (15, 400)])
def test_the_notice_is_from_one_to_fourteen_days(cast, api, days, status):
    profile = {"legal_name": "Elm", "address": "Here", "debit_notice_days": days}
    assert api(cast.admin).put(f"{API}billing/profile/", profile).status_code == status


def advice(cast, month=FIRST_MONTH):
    return [one.route for one in review(BillingCache(cast.community), month).advice]


@pytest.mark.parametrize(
    ("percent", "tax_id", "expected"),
    [("21", "", [FixPage.PROFILE]), ("21", "X", []), ("0", "", [])],
)
def test_tax_without_a_tax_number_gets_advice(cast, percent, tax_id, expected):
    ready_to_issue(cast, percent=percent)
    BillingProfile.objects.update(tax_id=tax_id)
    assert advice(cast) == expected


def test_open_balances_get_advice(cast, two_months):
    issue(cast, two_months[0])
    assert advice(cast, two_months[1]) == [FixPage.PAYMENTS]
