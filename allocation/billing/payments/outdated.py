"""What has changed since a SEPA file was made, so that it must not go to the bank as it is."""

from collections import defaultdict

from django.db.models import Q
from django.utils.translation import gettext as _

from allocation.billing.models import BillingDetails
from allocation.billing.particulars import details_by_member, profile_of
from allocation.billing.payments.balances import Balance, balances, under_way
from allocation.billing.payments.mandates import debit_obstacles, payout_obstacles
from allocation.billing.payments.models import BankEntry, Batch, BatchItem
from allocation.community.models import Community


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
