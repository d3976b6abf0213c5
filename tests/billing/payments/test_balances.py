from datetime import timedelta

from allocation.billing.payments.balances import account_of, balances
from allocation.billing.payments.recording import reverse_payment
from allocation.community.models import AuditEntry
from tests.support.books import DAY, acting, invoice, owes, pay
from tests.support.codes import refused


def test_the_account_runs_through_invoices_payments_and_one_reversal(cast):
    invoice(cast.ana, "50")
    payment = pay(cast, cast.ana, "20.10")
    pay(cast, cast.ana, "-5")
    for _click in range(2):
        counter = reverse_payment(**acting(cast), payment=payment)
    assert [str(row.balance) for row in account_of(cast.ana)] == [
        "55.00",
        "34.90",
        "29.90",
        "50.00",
    ]
    assert owes(cast.ana) == 55
    assert AuditEntry.objects.filter(action__startswith="payment.").count() == 3
    with refused("is_reversal"):
        reverse_payment(**acting(cast), payment=counter)


def test_a_form_sent_twice_records_once(cast):
    assert pay(cast, cast.ana, "5", token="a") == pay(cast, cast.ana, "5", token="a")
    pay(cast, cast.ana, "5", token="b")
    with refused("token_used"):
        pay(cast, cast.ana, "6", token="a")
    assert owes(cast.ana) == -10


def test_impossible_payments_are_refused(cast):
    for amount in ("0", "1.005", "NaN", "1e12"):
        with refused("zero_amount" if amount == "0" else "invalid_amount"):
            pay(cast, cast.ana, amount)
    with refused("day_out_of_range"):
        pay(cast, cast.ana, "1", day=cast.community.today() + timedelta(1))
    with refused("foreign_member"):
        pay(cast, cast.other_community.members.get(), "1")
    assert not cast.community.payments.exists()


def test_the_overdue_come_first_in_four_queries(cast, django_assert_num_queries):
    invoice(cast.ana, "90", due=cast.community.today())
    invoice(cast.cho, "30", due=DAY)
    invoice(cast.cho, "40", due=cast.community.today())
    pay(cast, cast.cho, "10")
    with django_assert_num_queries(4):
        found = [(b.member.name, b.amount, b.overdue) for b in balances(cast.community)]
    assert found == [("cho", 60, 20), ("ana", 90, 0), ("ben", 0, 0)]
