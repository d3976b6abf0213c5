"""Taking in bank statements, and the admin's decisions on what could not be matched."""

import hashlib
import json
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass

from django.db import transaction
from django.utils.translation import gettext as _

from allocation.billing.particulars import profile_of
from allocation.billing.payments import settling
from allocation.billing.payments.matching import Matcher
from allocation.billing.payments.models import BankEntry, Batch
from allocation.billing.payments.recording import check_member, exact_minor
from allocation.community import audit
from allocation.community.models import Community, Member, User
from allocation.errors import InputError
from allocation.readers.camt import BankStatement, Transaction, read_statements
from allocation.readers.model import Content


@dataclass
class ImportCounts:
    matched: int = 0
    to_check: int = 0
    already_known: int = 0
    pending: int = 0


@transaction.atomic
def import_statements(
    *, community: Community, actor: User | None, files: Iterable[tuple[str, Content]]
) -> ImportCounts:
    """All or nothing. Entries that an earlier statement brought are left as they are."""
    statements = [one for name, content in files for one in read_statements(name, content)]
    _check_account(community, statements)
    community.lock()
    counts = ImportCounts(pending=sum(one.pending_count for one in statements))
    new: list[tuple[BankEntry, Transaction]] = []
    for statement in statements:
        unseen = _unseen(community, statement.transactions)
        counts.already_known += len(statement.transactions) - len(unseen)
        new += [(_store(community, one), one) for one in unseen]
    matcher = Matcher(community)
    for entry, movement in sorted(new, key=lambda pair: (pair[0].day, pair[0].is_return)):
        if settling.settle_if_certain(community, actor, entry, movement, matcher):
            entry.state = BankEntry.State.MATCHED
            counts.matched += 1
        else:
            counts.to_check += 1
        entry.save()
    if new:
        audit.record(community, actor, "statement.imported", **asdict(counts))
    return counts


@transaction.atomic
def assign_entry(
    *,
    community: Community,
    actor: User | None,
    entry: BankEntry,
    member: Member | None = None,
    batch: Batch | None = None,
    is_further_payment: bool = False,
) -> BankEntry:
    """Give the entry to a member, or to the SEPA file whose total it is.

    Unless `is_further_payment`, it confirms a like payment that is recorded or under way.
    """
    entry = _undecided(community, entry)
    if member and not batch:
        check_member(community, member)
        if is_further_payment or not settling.confirm_known(community, actor, entry, member.pk):
            settling.book_entry(community, actor, entry, member.pk)
    elif batch and not member:
        if batch not in settling.batches_for(community, entry):
            raise InputError(_("The entry is not this file's total, or the bank has confirmed it."))
        settling.confirm_batch(community, actor, entry, community.batches.get(pk=batch.pk))
    else:
        raise InputError(_("Choose either a member or a SEPA file."))
    return _decide(entry, actor, BankEntry.State.MATCHED)


@transaction.atomic
def ignore_entry(*, community: Community, actor: User | None, entry: BankEntry) -> BankEntry:
    """For what is no member's, such as bank charges. It can still be assigned later."""
    entry = _undecided(community, entry)
    is_open = entry.state == BankEntry.State.OPEN
    return _decide(entry, actor, BankEntry.State.IGNORED) if is_open else entry


def _undecided(community: Community, entry: BankEntry) -> BankEntry:
    community.lock()
    entry = community.bank_entries.get(pk=entry.pk)
    if entry.state == BankEntry.State.MATCHED:
        raise InputError(_("This entry is already matched. To change it, reverse its payment."))
    return entry


def _decide(entry: BankEntry, actor: User | None, state: BankEntry.State) -> BankEntry:
    entry.state = state
    entry.save(update_fields=["state"])
    action = f"bank_entry.{state.value}"
    audit.record(entry.community, actor, action, entry_id=entry.pk, amount=str(entry.amount))
    return entry


def _check_account(community: Community, statements: Sequence[BankStatement]) -> None:
    profile = profile_of(community)
    if not (profile and profile.iban):
        raise InputError(_("Enter the community's IBAN in the billing settings first."))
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
        raise InputError(message % {"file": statement.file_name, "found": found, "ours": ours})


def _unseen(community: Community, movements: Sequence[Transaction]) -> list[Transaction]:
    """Each stored entry accounts for one look-alike, unless the bank's references differ."""
    if not movements:
        return []
    days = [one.day for one in movements]
    stored: dict[str, list[str]] = defaultdict(list)
    rows = community.bank_entries.filter(day__range=(min(days), max(days)))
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


def _store(community: Community, one: Transaction) -> BankEntry:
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
    )
