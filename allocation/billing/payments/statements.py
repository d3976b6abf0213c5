"""Taking in bank statements, and the admin's decisions on what could not be matched."""

import hashlib
import json
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass
from decimal import Decimal

from django.db import transaction
from django.db.models import Q, QuerySet
from django.utils.translation import gettext as _

from allocation.billing.invoice_settings import profile_of
from allocation.billing.payments import reconciliation
from allocation.billing.payments.camt import BankStatement, Transaction, read_statements
from allocation.billing.payments.matching import Matcher
from allocation.billing.payments.models import BankEntry, Batch, Payment
from allocation.billing.payments.pairing import pair_entries
from allocation.billing.payments.recording import check_member, exact_minor
from allocation.community import audit
from allocation.community.models import Community, Member, User
from allocation.errors import InputError
from allocation.readers.model import Content


@dataclass
class ImportCounts:
    matched: int = 0
    to_check: int = 0
    already_known: int = 0
    pending: int = 0
    interim_reports: int = 0


@transaction.atomic
def import_statements(
    *, community: Community, actor: User | None, files: Iterable[tuple[str, Content]]
) -> ImportCounts:
    """All or nothing. Entries that an earlier statement brought are left as they are."""
    unread: list[str] = []
    statements = [one for file in files for one in read_statements(*file, unread=unread)]
    _check_account(community, statements)
    community.lock()
    counts, today = ImportCounts(interim_reports=len(unread)), community.today()
    new: dict[int, Transaction] = {}
    for statement in statements:
        # A bank may still change or drop what it has dated ahead. A later statement brings it.
        booked = [one for one in statement.transactions if one.day <= today]
        counts.pending += statement.pending_count + len(statement.transactions) - len(booked)
        unseen = _unseen(community, booked, statement.is_notification)
        counts.already_known += len(booked) - len(unseen)
        new |= {_store(community, one, statement.is_notification).pk: one for one in unseen}
    if new:
        _reconcile(community, actor, new, counts)
        logged = {key: n for key, n in asdict(counts).items() if key != "interim_reports"}
        audit.record(community, actor, "statement.imported", **logged)
    return counts


def entries_shown(community: Community) -> QuerySet[BankEntry]:
    return community.bank_entries.exclude(state=BankEntry.State.REPEAT)


def counting_payments() -> QuerySet[Payment]:
    """All but those that an admin has taken back, which may never have been the member's."""
    return Payment.objects.filter(Q(reversal=None) | Q(reversal__entry__isnull=False))


def entries_of(member: Member) -> QuerySet[BankEntry]:
    """Those that are theirs and nobody else's, so neither a mistake nor a file's total."""
    payments = member.community.payments.exclude(entry=None)
    counting = payments.filter(Q(pk__in=counting_payments()) | Q(entry__quotes_file=True))
    theirs = member.community.bank_entries.filter(
        pk__in=counting.filter(member=member).values("entry")
    )
    return theirs.exclude(pk__in=counting.exclude(member=member).values("entry"))


@transaction.atomic
def assign_entry(
    *,
    community: Community,
    actor: User | None,
    entry: BankEntry,
    member: Member | None = None,
    batch: Batch | None = None,
    is_further_payment: bool = False,
    charge: Decimal | None = None,
) -> BankEntry:
    """Give the entry to a member, or to the SEPA file whose total it is.

    Unless `is_further_payment`, it confirms a like payment that is recorded or under way, and a
    return undoes the payment that came back. `charge` is the bank's part in a return's amount.
    """
    if bool(member) == bool(batch):
        raise InputError(_("Choose either a member or a SEPA file."), code="member_or_batch")
    community.lock()
    entry = community.bank_entries.get(pk=entry.pk)
    if entry.state == BankEntry.State.MATCHED and _is_assigned_to(entry, member, batch):
        return entry
    _check_undecided(entry)
    if member:
        check_member(community, member)
        if is_further_payment:
            reconciliation.book_entry(community, actor, entry, member.pk)
        else:
            charge_minor = None if charge is None else exact_minor(community, charge)
            reconciliation.reconcile_with_member(community, actor, entry, member.pk, charge_minor)
    elif batch:
        if batch not in reconciliation.batches_for(community, entry):
            message = _("The entry is not this file's total, or the bank has confirmed it.")
            raise InputError(message, code="not_batch_total", field="batch")
        reconciliation.confirm_batch(community, actor, entry, community.batches.get(pk=batch.pk))
    return _decide(entry, actor, BankEntry.State.MATCHED)


@transaction.atomic
def ignore_entry(*, community: Community, actor: User | None, entry: BankEntry) -> BankEntry:
    """For what is no member's, such as bank charges. It can still be assigned later."""
    community.lock()
    entry = community.bank_entries.get(pk=entry.pk)
    _check_undecided(entry)
    is_open = entry.state == BankEntry.State.OPEN
    return _decide(entry, actor, BankEntry.State.IGNORED) if is_open else entry


def _reconcile(
    community: Community, actor: User | None, new: Mapping[int, Transaction], counts: ImportCounts
) -> None:
    days = [one.day for one in new.values()]
    pair_entries(community, min(days), max(days))
    matcher = Matcher(community)
    entries = community.bank_entries.filter(pk__gte=min(new), state=BankEntry.State.OPEN)
    for entry in entries.order_by("day", "is_return", "id"):
        if reconciliation.reconcile_if_certain(
            community, actor, entry, new[entry.pk].batch_ids, matcher
        ):
            entry.state = BankEntry.State.MATCHED
        entry.save()
        counts.matched += entry.state == BankEntry.State.MATCHED
        counts.to_check += entry.state == BankEntry.State.OPEN
    counts.already_known += len(new) - counts.matched - counts.to_check


def _is_assigned_to(entry: BankEntry, member: Member | None, batch: Batch | None) -> bool:
    unreversed = entry.payments.filter(reversal=None)
    payments = unreversed if unreversed.exists() else entry.payments.all()
    return payments.filter(Q(member=member) if member else Q(item__batch=batch)).exists()


def _check_undecided(entry: BankEntry) -> None:
    if entry.state == BankEntry.State.MATCHED:
        message = _("This entry is already matched. To change it, reverse its payment.")
        raise InputError(message, code="already_matched", field="entry")
    if entry.state == BankEntry.State.REPEAT:
        message = _("Another file has brought this entry in more detail. Look at the list.")
        raise InputError(message, code="repeated_entry", field="entry")


def _decide(entry: BankEntry, actor: User | None, state: BankEntry.State) -> BankEntry:
    entry.state = state
    entry.save(update_fields=["state"])
    action = f"bank_entry.{state.value}"
    audit.record(entry.community, actor, action, entry_id=entry.pk, amount=str(entry.amount))
    return entry


def _check_account(community: Community, statements: Sequence[BankStatement]) -> None:
    profile = profile_of(community)
    if not (profile and profile.iban):
        message = _("Enter the community's IBAN in the billing settings first.")
        raise InputError(message, code="no_iban")
    for statement in statements:
        # Some banks name the account by its national number, which ends the IBAN.
        national = statement.account.lstrip("0")
        is_ours = statement.account == profile.iban or (
            national.isdigit() and len(national) >= 7 and profile.iban.endswith(national)
        )
        currencies = {one.currency for one in statement.transactions}
        foreign = (currencies | {statement.currency or community.currency}) - {community.currency}
        if not is_ours:
            found, ours = statement.account[:40], profile.iban
        elif foreign:
            found, ours = min(foreign)[:10] or "?", community.currency
        else:
            continue
        message = _(
            "%(file)s is a statement for %(found)s, but the community uses %(ours)s. "
            "Download the statement of the community's account."
        )
        message %= {"file": statement.file_name, "found": found, "ours": ours}
        raise InputError(message, code="other_account")


def _unseen(
    community: Community, movements: Sequence[Transaction], is_notification: bool
) -> list[Transaction]:
    """Each stored entry accounts for one look-alike, unless the bank's references differ."""
    if not movements:
        return []
    days = [one.day for one in movements]
    stored: dict[str, list[str]] = defaultdict(list)
    rows = community.bank_entries.filter(
        day__range=(min(days), max(days)), is_notification=is_notification
    )
    for fingerprint, reference in rows.values_list("fingerprint", "bank_reference"):
        stored[fingerprint].append(reference)
    others = []
    for one in movements:
        references = stored[_fingerprint(one)]
        if one.bank_reference in references:
            references.remove(one.bank_reference)
        else:
            others.append(one)
    unseen = []
    for one in others:
        references = stored[_fingerprint(one)]
        if references and not one.bank_reference:
            references.pop()
        elif "" in references:
            references.remove("")
        else:
            unseen.append(one)
    return unseen


def _fingerprint(one: Transaction) -> str:
    words = "".join(_text(one).upper().split())
    facts = [str(one.day), f"{one.amount:.5f}", one.iban, one.end_to_end_id, words]
    return hashlib.sha256(json.dumps(facts).encode()).hexdigest()


def _text(one: Transaction) -> str:
    return " ".join([*one.references, one.text]).strip()


def _store(community: Community, one: Transaction, is_notification: bool) -> BankEntry:
    original, total = one.original_amount, one.total
    return community.bank_entries.create(
        fingerprint=_fingerprint(one),
        bank_reference=one.bank_reference,
        day=one.day,
        amount_minor=exact_minor(community, one.amount),
        name=one.name,
        iban=one.iban,
        text=_text(one),
        is_return=one.is_return,
        return_reason=one.return_reason,
        end_to_end_id=one.end_to_end_id,
        # Our debits carry no structured reference.
        is_transfer_in=one.is_transfer_in or (one.amount > 0 and bool(one.references)),
        original_minor=int(original.scaleb(community.minor_digits)) if original else None,
        total_minor=exact_minor(community, total) if total else None,
        is_notification=is_notification,
    )
