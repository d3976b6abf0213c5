"""Collecting what is due and paying what is owed, each once."""

import secrets
from collections import defaultdict
from collections.abc import Container, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta
from decimal import Decimal

from django.db import transaction
from django.db.models import Q
from django.http import HttpResponse
from django.utils.translation import gettext as _

from allocation.billing.invoice_settings import details_by_member, profile_of
from allocation.billing.models import BillingDetails, BillingProfile
from allocation.billing.payments import sepa
from allocation.billing.payments.balances import Balance, balances, under_way
from allocation.billing.payments.mandates import (
    AnnouncedDebit,
    announced_debits,
    debit_obstacles,
    moved_mandates,
    payout_obstacles,
)
from allocation.billing.payments.models import BankEntry, Batch, BatchItem, Payment
from allocation.billing.payments.recording import book, exact_minor
from allocation.billing.payments.sepa import banking_day_from, banking_days_after, is_banking_day
from allocation.billing.snapshots import DEBIT_NOTICE_DAYS
from allocation.community import audit
from allocation.community.access import writing_to
from allocation.community.models import Community, Member, User
from allocation.errors import InputError
from allocation.toolkit.formatting import short_date
from allocation.toolkit.spreadsheets import download

_DAYS_AHEAD = 365
# The scheme needs one banking day, and the community's own bank its time before that.
_LEAD_BANKING_DAYS = 2


@dataclass(frozen=True)
class Candidate:
    member: Member
    amount: Decimal
    # Why the member is left out.
    reason: str = ""


@dataclass
class PaymentProposal:
    """What a file would hold. With an obstacle, none can be made."""

    obstacle: str
    included: list[Candidate] = field(default_factory=list)
    left_out: list[Candidate] = field(default_factory=list)

    @property
    def total(self) -> Decimal:
        return sum((one.amount for one in self.included), Decimal(0))


def propose_batch(community: Community, kind: str, day: date) -> PaymentProposal:
    """Debits take what is due by `day` and was announced, and payouts all that is owed.

    Both leave out what is under way. A member may be in the file with one part of their balance
    and left out with the rest.
    """
    is_debit = kind == Batch.Kind.DEBIT
    plan, details = PaymentProposal(_obstacle(community, is_debit)), details_by_member(community)
    obstacles = debit_obstacles(community) if is_debit else payout_obstacles(community)
    entries = community.bank_entries.filter(state=BankEntry.State.OPEN)
    in_doubt = {
        pk for pair in entries.values_list("suggested_member", "named_member") for pk in pair
    }
    accounts = balances(community, due_before=min(day, date.max - timedelta(1)) + timedelta(1))
    debtors = [one.member.pk for one in accounts if is_debit and one.overdue]
    announced = announced_debits(community, debtors, notice_days=_notice_days(community))
    taken = _debits_taken(community)
    for balance in accounts:
        member = balance.member
        due = balance.overdue if is_debit else balance.to_pay_out
        if is_debit and not due and balance.to_pay:
            plan.left_out.append(Candidate(member, balance.to_pay, _("Not yet due on that day.")))
        if not due:
            continue
        reason = obstacles.get(member.pk) or _reason(member, details[member.pk], in_doubt)
        allowed = Decimal(0) if reason else due
        if is_debit and not reason:
            allowed, reason = _allowed(balance, day, announced[member.pk], taken[member.pk])
        if allowed:
            plan.included.append(Candidate(member, min(due, allowed)))
        if due > allowed:
            plan.left_out.append(Candidate(member, due - allowed, reason))
    return plan


def suggested_day(community: Community, kind: str) -> date:
    """A banking day. For debits, two ahead, and none before the newest invoices allow."""
    today = community.today()
    if kind != Batch.Kind.DEBIT:
        return banking_day_from(today)
    days = [banking_days_after(today, _LEAD_BANKING_DAYS)]
    if newest := community.invoices.values_list("issue_date", "due_date").last():
        days += [newest[0] + timedelta(_notice_days(community)), newest[1]]
    return banking_day_from(max(days))


def day_warning(community: Community, kind: str, day: date) -> str:
    """Banks move such a day rather than refuse the file, so it is the admin's choice."""
    if not 0 <= (day - community.today()).days <= _DAYS_AHEAD:
        return ""
    if kind == Batch.Kind.DEBIT:
        first = banking_days_after(community.today(), _LEAD_BANKING_DAYS)
        if day < first:
            message = _("Your bank may not manage this day. The first safe one is %(day)s.")
            return message % {"day": short_date(first)}
    if is_banking_day(day):
        return ""
    message = _("Banks are closed on this day. The money will move on %(day)s.")
    return message % {"day": short_date(banking_day_from(day))}


@transaction.atomic
def create_batch(
    *, community: Community, actor: User | None, kind: str, day: date, total: Decimal | None = None
) -> Batch:
    """`total` is what the admin saw; the file is refused if it would hold another sum.

    Asked again, it answers with the file that it has made.
    """
    community.lock()
    is_debit = kind == Batch.Kind.DEBIT
    plan = propose_batch(community, kind, day)
    if plan.obstacle:
        raise InputError(plan.obstacle, code="sepa_not_set_up")
    if not int(is_debit) <= (day - community.today()).days <= _DAYS_AHEAD:
        message = _("Choose a day within a year: from tomorrow for debits, from today for payouts.")
        raise InputError(message, code="day_out_of_range", field="day")
    if not plan.included:
        same = community.batches.filter(kind=kind, day=day, state=Batch.State.OPEN).first()
        if same and total in (None, same.total):
            return same
        message = _("Nothing is left for this file. Look at the files already made.")
        raise InputError(message, code="nothing_left")
    if total is not None and total != plan.total:
        message = _("The amounts have changed since you saw them. Check them again.")
        raise InputError(message, code="amounts_changed", field="total")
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
            iban=order.details.iban,
            mandate_id=order.details.mandate_id if is_debit else "",
            mandate_date=order.details.mandate_date if is_debit else None,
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
        message = _("This file was cancelled. Record any money that moved by hand.")
        raise InputError(message, code="batch_cancelled", field="batch")
    if batch.day > community.today():
        message = _("The file's day has not come yet. Settle it once the money has moved.")
        raise InputError(message, code="batch_not_due", field="batch")
    for item in batch.items.filter(payment=None):
        settle_item(community, actor, item, None)
    return batch


@transaction.atomic
def cancel_batch(*, community: Community, actor: User | None, batch: Batch) -> Batch:
    """Frees what is still under way for another file. It does not tell the bank."""
    community.lock()
    batch = community.batches.get(pk=batch.pk)
    if batch.state == Batch.State.SETTLED:
        message = _("This file is settled. Reverse a payment on the member's account.")
        raise InputError(message, code="batch_settled", field="batch")
    if batch.state == Batch.State.OPEN:
        batch.state = Batch.State.CANCELLED
        batch.save(update_fields=["state"])
        _audit(batch, actor, "batch.cancelled")
    return batch


def batch_file(batch: Batch) -> str:
    if batch.state == Batch.State.CANCELLED:
        message = _("This file was cancelled and must not go to the bank. Make a new one.")
        raise InputError(message, code="batch_cancelled", field="batch")
    if batch.state == Batch.State.OPEN and batch.pk in outdated_files(batch.community):
        message = _(
            "This file is out of date and must not go to the bank. Cancel it and make a new one."
        )
        raise InputError(message, code="batch_outdated", field="batch")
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
    moved, orders = moved_mandates(community), []
    for candidate in candidates:
        member = candidate.member
        with writing_to(community, users[member.pk]):
            text = _("Energy account")
            if member.pk in newest:
                text = _("Energy account up to invoice %(number)s") % {"number": newest[member.pk]}
        orders.append(
            sepa.Order(
                name=details[member.pk].account_holder or member.name,
                details=details[member.pk],
                cents=exact_minor(community, candidate.amount),
                end_to_end_id=secrets.token_hex(12).upper(),
                text=text,
                has_new_account=member.pk in moved,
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


def _reason(member: Member, details: BillingDetails, in_doubt: Container[int | None]) -> str:
    if not sepa.sepa_text(details.account_holder or member.name, 70):
        return _("The name has no letters that a bank accepts.")
    if member.pk in in_doubt:
        return _("A bank entry that may be theirs is waiting to be checked.")
    return ""


def _debits_taken(community: Community) -> dict[int, list[tuple[datetime, int]]]:
    """When each member's debits were put in a file, and their amounts in minor units.

    A returned debit has used its announcement up, and a cancelled one has not.
    """
    items = BatchItem.objects.filter(batch__community=community, amount_minor__gt=0).exclude(
        batch__state=Batch.State.CANCELLED, payment=None
    )
    found = defaultdict(list)
    for member_id, at, minor in items.values_list("member", "batch__created_at", "amount_minor"):
        found[member_id].append((at, minor))
    return found


def _allowed(
    balance: Balance,
    day: date,
    announced: Sequence[AnnouncedDebit],
    taken: Sequence[tuple[datetime, int]],
) -> tuple[Decimal, str]:
    """The most that a debit on that day may take, and why no more."""
    allowed = Decimal(0)
    if holding := next((one for one in announced if one.earliest_day <= day), None):
        taken_minor = sum(minor for at, minor in taken if at >= holding.issued_at)
        unused = holding.amount - balance.member.community.amount(taken_minor)
        # One that was paid by transfer is unused, but must not let a later invoice in early.
        later = sum(one.gross for one in announced if one.earliest_day > day and one.gross > 0)
        allowed = max(min(unused, balance.to_pay - later), allowed)
    if announced and announced[0].earliest_day > day:
        message = _("Announced for %(day)s. It may not be collected sooner.")
        return allowed, message % {"day": short_date(announced[0].earliest_day)}
    return allowed, _(
        "No invoice announces a debit of this amount. Their next one will, or they can transfer it."
    )


def _notice_days(community: Community) -> int:
    profile = profile_of(community)
    return profile.debit_notice_days if profile else DEBIT_NOTICE_DAYS


def _audit(batch: Batch, actor: User | None, action: str) -> None:
    audit.record(
        batch.community, actor, action, batch_id=batch.pk, kind=batch.kind, total=str(batch.total)
    )


def outdated_files(community: Community) -> dict[int, dict[int, str]]:
    """For the id of each open file that no longer holds: why, by the id of the member."""
    items = under_way().filter(batch__community=community)
    if not items.exists():
        return {}
    accounts = {one.member.pk: one for one in balances(community)}
    details = details_by_member(community)
    debits, payouts = debit_obstacles(community), payout_obstacles(community)
    waiting = _waiting(community)
    moved = _made_for_another_account(community)
    found: dict[int, dict[int, str]] = defaultdict(dict)
    for item in items.select_related("batch").defer("batch__xml"):
        member_id = item.member_id
        reason = (
            (item.batch_id in moved and _("The community's own bank details have changed."))
            or _changed_amount(item, accounts[member_id])
            or (debits if item.amount_minor > 0 else payouts).get(member_id)
            or _changed_details(item, details[member_id])
            or _may_have_paid(item, waiting[member_id])
        )
        if reason:
            found[item.batch_id][member_id] = reason
    return dict(found)


def _changed_amount(item: BatchItem, balance: Balance) -> str:
    if item.amount_minor > 0 and balance.amount < balance.being_collected:
        return _("They have paid or been credited since, and now owe less than this.")
    if item.amount_minor < 0 and -balance.amount < balance.being_paid_out:
        return _("They have been paid or invoiced since, and are now owed less than this.")
    return ""


def _changed_details(item: BatchItem, details: BillingDetails) -> str:
    if item.iban != details.iban:
        return _("Their IBAN has changed.")
    if item.amount_minor > 0 and item.mandate_id != details.mandate_id:
        return _("Their mandate has changed.")
    return ""


def _may_have_paid(item: BatchItem, entries: list[BankEntry]) -> str:
    """From the file's day on, an entry may be the file's own."""
    for entry in entries:
        if entry.day < item.batch.day and entry.amount_minor * item.amount_minor > 0:
            return _("A bank entry that may be theirs is waiting to be checked.")
    return ""


def _waiting(community: Community) -> dict[int | None, list[BankEntry]]:
    found: dict[int | None, list[BankEntry]] = defaultdict(list)
    for entry in community.bank_entries.filter(state=BankEntry.State.OPEN):
        found[entry.suggested_member_id].append(entry)
    return found


def _made_for_another_account(community: Community) -> set[int]:
    profile = profile_of(community)
    iban, creditor_id = (profile.iban, profile.creditor_id) if profile else ("", "")
    as_today = Q(xml__contains=f"<IBAN>{iban}</IBAN>") & (
        Q(kind=Batch.Kind.TRANSFER) | Q(xml__contains=f"<Id>{creditor_id}</Id>")
    )
    files = community.batches.filter(state=Batch.State.OPEN).exclude(as_today)
    return set(files.values_list("pk", flat=True))


def batch_download(batch: Batch) -> HttpResponse:
    name = f"{batch.community.slug}-{batch.kind}-{batch.day}-{batch.pk}"
    xml = batch_file(batch)
    return download(xml, name=name, suffix="xml", content_type="application/xml")
