"""Invoices with round amounts, so that balances can be worked out by hand."""

from dataclasses import replace
from datetime import date, timedelta
from decimal import Decimal

from stdnum.iso7064 import mod_97_10

from allocation.billing import snapshots
from allocation.billing.invoice_settings import details_of
from allocation.billing.models import BillingRun, Invoice
from allocation.billing.payments.balances import balance_of
from allocation.billing.payments.recording import record_payment
from allocation.billing.payments.statements import import_statements
from allocation.billing.snapshots import settle
from tests.billing.delivery.specimen import specimen
from tests.support.camt import statement

DAY = date(2026, 3, 5)


def acting(cast):
    return {"community": cast.community, "actor": cast.admin}


def invoice(member, amount, due=DAY):
    community = member.community
    sequence = community.invoices.count() + 1
    month, cents = date(2000 + sequence, 1, 1), int(Decimal(amount) * 100)
    details = details_of(member)
    balance = balance_of(member)
    settlement = settle(
        Decimal(amount),
        day=due,
        by_debit=bool(details.mandate_id),
        balance_before=balance.amount,
        under_way=balance.being_collected - balance.being_paid_out,
    )
    return Invoice.objects.create(
        community=community,
        member=member,
        run=BillingRun.objects.create(community=community, month=month, totals={}, block_ids=[]),
        month=month,
        sequence=sequence,
        number=f"ELM-{sequence:05}",
        kind="invoice",
        issue_date=due - timedelta(14),
        due_date=due,
        currency=community.currency,
        net_minor=cents,
        tax_minor=0,
        gross_minor=cents,
        reference=f"RF{mod_97_10.calc_check_digits(f'{sequence:08}RF')}{sequence:08}",
        snapshot=snapshots.to_json(replace(specimen(), settlement=settlement)),
    )


def pay(cast, member, amount, day=DAY, **more):
    return record_payment(**acting(cast), member=member, amount=Decimal(amount), day=day, **more)


def upload(cast, *entries, **more):
    return import_statements(**acting(cast), files=[("bank.xml", statement(*entries, **more))])


def owes(member):
    return balance_of(member).amount


def payment_ids(cast):
    community = cast.community
    return {
        "payment_id": pay(cast, cast.ben, "5").pk,
        "entry_id": community.bank_entries.create(day=DAY, amount_minor=500).pk,
        "batch_id": community.batches.create(kind="debit", day=DAY, total_minor=500).pk,
    }
