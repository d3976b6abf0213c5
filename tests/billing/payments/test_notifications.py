"""The same money on a CAMT.053 and a CAMT.054 counts once."""

import io
import random
import zipfile

import pytest

from allocation.billing.payments.mandates import debit_obstacles
from allocation.billing.payments.statements import assign_entry, entries_shown, import_statements
from tests.support.books import acting, invoice, owes
from tests.support.camt import detail, entry, notification, part, returned, statement
from tests.support.invoices import ANA_IBAN
from tests.support.sepa_files import change, collected


def take(cast, content):
    return import_statements(**acting(cast), files=[("bank", content)])


def zipped(*contents):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for number, content in enumerate(contents):
            archive.writestr(f"{number}.xml", content)
    return packed.getvalue()


def waiting(cast):
    return cast.community.bank_entries.filter(state="open")


@pytest.fixture
def file(billed):
    """Collects 50 from Ana and 30 from Cho."""
    change(billed, billed.cho, mandate_id="CHO", mandate_date=billed.community.today())
    invoice(billed.ana, "50"), invoice(billed.cho, "30")
    return collected(billed)


def parts_of(file):
    return [part(one.amount, end_to_end=one.end_to_end_id) for one in file.items.all()]


@pytest.mark.parametrize("order", ["053 first", "054 first", "zip"])
@pytest.mark.parametrize("layout", ["bare sum", "named sum", "entry for each"])
def test_a_collective_booking_and_its_details_count_once(billed, file, layout, order):
    named = f"<Btch><PmtInfId>{file.payment_info_id}</PmtInfId></Btch>" * (layout == "named sum")
    total = statement(entry("80", named, ref="A"))
    details = notification(entry("80", *parts_of(file), ref="A"), version=8)
    if layout == "entry for each":
        each = zip(file.items.all(), parts_of(file), strict=True)
        details = notification(*(entry(one.amount, shown, ref=one.pk) for one, shown in each))
    uploads = {"053 first": [total, details], "054 first": [details, total]}
    for content in uploads.get(order, [zipped(total, details)]) * 2:
        take(billed, content)
    assert (owes(billed.ana), owes(billed.cho), billed.community.payments.count()) == (0, 0, 2)
    assert not waiting(billed)
    assert sum(one.amount for one in entries_shown(billed.community)) == 80


@pytest.mark.parametrize("order", [1, -1])
def test_details_of_only_some_debits_do_not_hold_up_the_sum(billed, file, order):
    total = statement(entry("80", f"<Btch><MsgId>{file.message_id}</MsgId></Btch>"))
    for content in [total, notification(entry("50", parts_of(file)[0]))][::order]:
        take(billed, content)
    assert (owes(billed.ana), owes(billed.cho), waiting(billed).count()) == (0, 0, 0)


def test_details_add_nothing_to_a_sum_that_the_admin_has_assigned(billed):
    invoice(billed.ana, "50")
    take(billed, statement(entry("50")))
    assign_entry(**acting(billed), entry=waiting(billed).get(), member=billed.ana)
    counts = take(billed, notification(entry("50", detail(text="ELM-00001"))))
    assert (counts.already_known, owes(billed.ana)) == (1, 0)


def test_a_return_learns_its_reason_from_the_notification(billed, debit):
    quoted = {"end_to_end": debit.items.get().end_to_end_id}
    take(billed, statement(entry("-50", detail(**quoted))))
    take(billed, notification(entry("-50", detail(extra=returned("AC04"), **quoted))))
    assert owes(billed.ana) == 50
    assert billed.ana.pk in debit_obstacles(billed.community)


def test_equal_amounts_from_different_payers_are_not_taken_for_each_other(billed):
    take(billed, statement(entry("5", detail(iban=ANA_IBAN))))
    take(billed, notification(entry("5", detail(iban="FR1420041010050500013M02606"))))
    assert waiting(billed).count() == 2


@pytest.mark.parametrize("seed", range(4))
def test_any_order_of_statements_and_notifications_gives_the_banks_total(billed, seed):
    invoice(billed.ana, "100")
    chance, files, total = random.Random(seed), [], 0
    for day in ("2026-03-02", "2026-03-03", "2026-03-04"):
        bookings = [[chance.randint(1, 3) for _ in range(chance.randint(1, 3))] for _ in range(3)]
        total += sum(map(sum, bookings))
        sums, details = [], []
        for number, amounts in enumerate(bookings):
            booked = {"day": day, "ref": f"{day}-{number}" * (seed % 2)}
            sums.append(entry(sum(amounts), **booked))
            parts = [part(amount, text="ELM-00001") for amount in amounts]
            details.append(entry(sum(amounts), *parts, **booked))
        files += [statement(*sums), notification(*details)]
    for content in chance.sample(files * 2, 12):
        take(billed, content)
    assert (owes(billed.ana), waiting(billed).count()) == (100 - total, 0)


def test_an_interim_report_in_a_zip_is_passed_over_and_counted(billed):
    paid = statement(entry("50", detail(text=invoice(billed.ben, "50").number)))
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        archive.writestr("052.xml", paid.replace(b"BkToCstmrStmt", b"BkToCstmrAcctRpt"))
        archive.writestr("053.xml", paid)
    counts = import_statements(**acting(billed), files=[("bank.zip", packed.getvalue())])
    assert (counts.matched, counts.interim_reports, owes(billed.ben)) == (1, 1, 0)
