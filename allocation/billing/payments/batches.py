"""Collecting what is due and paying what is owed, each once."""

import secrets
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date, timedelta
from decimal import Decimal

from django.db import transaction
from django.utils.translation import gettext as _

from allocation.billing.models import BillingDetails, BillingProfile
from allocation.billing.particulars import details_by_member, profile_of
from allocation.billing.payments import sepa
from allocation.billing.payments.balances import balances
from allocation.billing.payments.models import BankEntry, Batch, BatchItem, Payment
from allocation.billing.payments.recording import book, exact_minor
from allocation.community import audit
from allocation.community.languages import writing_to
from allocation.community.models import Community, Member, User
from allocation.errors import InputError

_DAYS_AHEAD = 365


@dataclass(frozen=True)
class Candidate:
    member: Member
    amount: Decimal
    # Why the member is left out.
    reason: str = ""


@dataclass
class Plan:
    """What a file would hold. With an obstacle, none can be made."""

    obstacle: str
    included: list[Candidate] = field(default_factory=list)
    left_out: list[Candidate] = field(default_factory=list)

    @property
    def total(self) -> Decimal:
        return sum((one.amount for one in self.included), Decimal(0))


def plan_batch(community: Community, kind: str, day: date) -> Plan:
    """Debits take what is due by `day`, and payouts all that is owed, less what is under way."""
    is_debit = kind == Batch.Kind.DEBIT
    plan = Plan(_obstacle(community, is_debit))
    details = details_by_member(community)
    entries = community.bank_entries.filter(state=BankEntry.State.OPEN)
    in_doubt = set(entries.values_list("suggested_member", flat=True))
    for balance in balances(community, due_before=min(day, date.max - timedelta(1)) + timedelta(1)):
        member = balance.member
        due = balance.overdue if is_debit else balance.to_pay_out
        if is_debit and not due and balance.to_pay:
            plan.left_out.append(Candidate(member, balance.to_pay, _("Not yet due on that day.")))
        elif due:
            reason = _reason(member, details.get(member.pk), is_debit, member.pk in in_doubt)
            (plan.left_out if reason else plan.included).append(Candidate(member, due, reason))
    return plan


def suggested_day(community: Community, kind: str) -> date:
    """The first weekday that a bank can meet; for debits, not before the newest invoice is due."""
    day = community.today()
    if kind == Batch.Kind.DEBIT:
        newest = community.invoices.values_list("due_date", flat=True).last()
        day = max(day + timedelta(2), newest or day)
    return day + timedelta({5: 2, 6: 1}.get(day.weekday(), 0))


@transaction.atomic
def create_batch(
    *, community: Community, actor: User | None, kind: str, day: date, total: Decimal | None = None
) -> Batch:
    """`total` is what the admin saw; the file is refused if it would hold another sum."""
    community.lock()
    is_debit = kind == Batch.Kind.DEBIT
    plan = plan_batch(community, kind, day)
    if plan.obstacle:
        raise InputError(plan.obstacle)
    if not int(is_debit) <= (day - community.today()).days <= _DAYS_AHEAD:
        raise InputError(
            _("Choose a day within a year: from tomorrow for debits, from today for payouts.")
        )
    if not plan.included:
        raise InputError(_("Nothing is left for this file. Look at the files already made."))
    if total is not None and total != plan.total:
        raise InputError(_("The amounts have changed since you saw them. Check them again."))
    profile = BillingProfile.objects.get(community=community)
    orders = _orders(community, plan.included, due_by=day if is_debit else date.max)
    file = (sepa.debit_file if is_debit else sepa.transfer_file)(profile, orders, day)
    sign = 1 if is_debit else -1
    batch = community.batches.create(
        kind=kind,
        day=day,
        total_minor=sign * sum(order.cents for order in orders),
        message_id=file.message_id,
        payment_info_id=file.payment_info_id,
        xml=file.xml,
    )
    BatchItem.objects.bulk_create(
        BatchItem(
            batch=batch,
            member_id=order.details.member_id,
            amount_minor=sign * order.cents,
            end_to_end_id=order.end_to_end_id,
        )
        for order in orders
    )
    _audit(batch, actor, "batch.created")
    return batch


@transaction.atomic
def settle_batch(*, community: Community, actor: User | None, batch: Batch) -> Batch:
    """The admin's word that the bank has moved the money. A later statement adds nothing."""
    community.lock()
    batch = community.batches.get(pk=batch.pk)
    if batch.state == Batch.State.CANCELLED:
        raise InputError(_("This file was cancelled. Record any money that moved by hand."))
    if batch.day > community.today():
        raise InputError(_("The file's day has not come yet. Settle it once the money has moved."))
    for item in batch.items.filter(payment=None):
        settle_item(community, actor, item, None)
    return batch


@transaction.atomic
def cancel_batch(*, community: Community, actor: User | None, batch: Batch) -> Batch:
    """Frees what is still under way for another file. It does not tell the bank."""
    community.lock()
    batch = community.batches.get(pk=batch.pk)
    if batch.state == Batch.State.SETTLED:
        raise InputError(_("This file is settled. Reverse a payment on the member's account."))
    if batch.state == Batch.State.OPEN:
        batch.state = Batch.State.CANCELLED
        batch.save(update_fields=["state"])
        _audit(batch, actor, "batch.cancelled")
    return batch


def batch_file(batch: Batch) -> str:
    if batch.state == Batch.State.CANCELLED:
        raise InputError(_("This file was cancelled and must not go to the bank. Make a new one."))
    return batch.xml


def settle_item(
    community: Community, actor: User | None, item: BatchItem, entry: BankEntry | None
) -> Payment:
    """The caller holds the community's lock."""
    batch = item.batch
    item.payment = book(
        community,
        actor,
        member_id=item.member_id,
        amount_minor=item.amount_minor,
        day=entry.day if entry else batch.day,
        source=Payment.Source.BATCH,
        entry=entry,
    )
    item.save(update_fields=["payment"])
    if batch.state == Batch.State.OPEN and not batch.items.filter(payment=None).exists():
        batch.state = Batch.State.SETTLED
        batch.save(update_fields=["state"])
        _audit(batch, actor, "batch.settled")
    return item.payment


def _orders(
    community: Community, candidates: Sequence[Candidate], *, due_by: date
) -> list[sepa.Order]:
    """Each with the words for its member's bank statement, in that member's language."""
    details = details_by_member(community)
    newest = dict(community.invoices.filter(due_date__lte=due_by).values_list("member", "number"))
    users = {one.pk: one.user for one in community.members.select_related("user")}
    orders = []
    for candidate in candidates:
        member = candidate.member
        with writing_to(community, users[member.pk]):
            text = _("Energy account")
            if member.pk in newest:
                text = _("Energy account up to invoice %(number)s") % {"number": newest[member.pk]}
        orders.append(
            sepa.Order(
                name=member.name,
                details=details[member.pk],
                cents=exact_minor(community, candidate.amount),
                end_to_end_id=secrets.token_hex(12).upper(),
                text=text,
            )
        )
    return orders


def _obstacle(community: Community, is_debit: bool) -> str:
    if community.currency != "EUR":
        message = _("SEPA files are for euros, and this community bills in %(currency)s.")
        return message % {"currency": community.currency}
    profile = profile_of(community)
    if not (profile and profile.iban):
        return _("Enter the community's IBAN in the billing settings first.")
    if is_debit and not profile.creditor_id:
        return _("Enter the community's SEPA creditor identifier in the billing settings first.")
    return ""


def _reason(member: Member, details: BillingDetails | None, is_debit: bool, in_doubt: bool) -> str:
    if not (details and details.iban):
        return _("No IBAN.")
    if is_debit and not (details.mandate_id and details.mandate_date):
        return _("No direct debit mandate.")
    if is_debit and details.mandate_date and details.mandate_date > member.community.today():
        return _("The mandate is dated in the future.")
    if not sepa.sepa_text(member.name, 70):
        return _("The name has no letters that a bank accepts.")
    if in_doubt:
        return _("A bank entry that may be theirs is waiting to be checked.")
    return ""


def _audit(batch: Batch, actor: User | None, action: str) -> None:
    audit.record(
        batch.community, actor, action, batch_id=batch.pk, kind=batch.kind, total=str(batch.total)
    )
