"""Which accounts a SEPA file may use: mandates, blocks after returns, and announced debits.

A block is not stored. It follows from a returned payment, and holds while the member's details
are still those that failed, or until an admin lifts it.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from decimal import Decimal

from django.db import transaction
from django.db.models import F
from django.utils.translation import gettext as _

from allocation.billing.invoice_settings import details_by_member, profile_of
from allocation.billing.models import BillingDetails
from allocation.billing.payments import models as reasons
from allocation.billing.payments.models import Batch, BatchItem
from allocation.billing.payments.sepa import account_problem
from allocation.billing.snapshots import Way
from allocation.community import audit
from allocation.community.models import Community, Member, User


@dataclass(frozen=True)
class Block:
    item: BatchItem
    code: str

    @property
    def stops_payouts(self) -> bool:
        return self.item.amount_minor < 0 or self.code in reasons.ACCOUNT_IS_GONE

    @property
    def stops_debits(self) -> bool:
        return self.item.amount_minor > 0 or self.code in reasons.ACCOUNT_IS_GONE

    @property
    def is_of_mandate(self) -> bool:
        return self.item.amount_minor > 0 and self.code in reasons.MANDATE_IS_GONE

    def holds_for(self, details: BillingDetails) -> bool:
        item = self.item
        if self.is_of_mandate:
            return (item.mandate_id, item.mandate_date) == (
                details.mandate_id,
                details.mandate_date,
            )
        return item.iban == details.iban

    @property
    def description(self) -> str:
        message = (
            _("Blocked after a return: %(reason)s. A new mandate ends the block.")
            if self.is_of_mandate
            else _("Blocked after a return: %(reason)s. A new IBAN ends the block.")
        )
        return message % {"reason": reasons.reason_in_words(self.code)}


def debit_obstacles(community: Community) -> dict[int, str]:
    """For the id of each member who cannot be debited now, the reason."""
    return _obstacles(community, is_debit=True)


def payout_obstacles(community: Community) -> dict[int, str]:
    return _obstacles(community, is_debit=False)


def blocks_of(member: Member) -> list[Block]:
    return _blocks(member.community, BillingDetails.objects.filter(member=member))


@transaction.atomic
def lift_blocks(*, community: Community, actor: User | None, member: Member) -> None:
    """The admin's word that the same account and mandate work again."""
    community.lock()
    if blocks := blocks_of(community.members.get(pk=member.pk)):
        BatchItem.objects.filter(pk__in=[one.item.pk for one in blocks]).update(is_cleared=True)
        audit.record(community, actor, "return_block.lifted", member_id=member.pk)


def moved_mandates(community: Community) -> set[int]:
    """The ids of members whose mandate was last used on another account than today's.

    The bank is told with each debit until one has gone through.
    """
    details = details_by_member(community)
    items = (
        BatchItem.objects.filter(batch__community=community, amount_minor__gt=0)
        .exclude(batch__state=Batch.State.CANCELLED, payment=None)
        .values_list("member", "mandate_id", "iban", "payment", "payment__reversal")
    )
    moved: set[int] = set()
    for member_id, mandate_id, iban, payment, reversal in items:
        today = details.get(member_id)
        if today is None or today.mandate_id != mandate_id:
            continue
        if iban != today.iban:
            moved.add(member_id)
        elif payment and not reversal:
            moved.discard(member_id)
    return moved


def _obstacles(community: Community, *, is_debit: bool) -> dict[int, str]:
    profile, details, today = profile_of(community), details_by_member(community), community.today()
    blocked = {
        block.item.member_id: block.description
        for block in _blocks(community, details.values())
        if (block.stops_debits if is_debit else block.stops_payouts)
    }

    def obstacle(theirs: BillingDetails | None) -> str:
        if not (theirs and theirs.iban):
            return _("No IBAN.")
        if is_debit and not (theirs.mandate_id and theirs.mandate_date):
            return _("No direct debit mandate.")
        if is_debit and theirs.mandate_date and theirs.mandate_date > today:
            return _("The mandate is dated in the future.")
        return blocked.get(theirs.member_id) or account_problem(theirs, profile)

    member_ids = community.members.values_list("pk", flat=True)
    return {pk: found for pk in member_ids if (found := obstacle(details.get(pk)))}


def _blocks(community: Community, details: Iterable[BillingDetails]) -> list[Block]:
    by_member = {one.member_id: one for one in details}
    returned = BatchItem.objects.annotate(code=F("payment__reversal__entry__return_reason")).filter(
        batch__community=community,
        is_cleared=False,
        code__in=reasons.ACCOUNT_IS_GONE | reasons.ACCOUNT_REFUSES | reasons.MANDATE_IS_GONE,
    )
    blocks = (Block(item, item.code) for item in returned if item.member_id in by_member)
    return [one for one in blocks if one.holds_for(by_member[one.item.member_id])]


@dataclass(frozen=True, kw_only=True)
class AnnouncedDebit:
    """Amounts do not add up: from its day on, each takes the place of those before it.

    Debits in files made after `issued_at` use it up. Those made before are already deducted.
    """

    issued_at: datetime
    amount: Decimal
    earliest_day: date
    # The document's own total, which no earlier announcement covers.
    gross: Decimal


def announced_debits(
    community: Community, member_ids: Iterable[int], *, notice_days: int
) -> dict[int, list[AnnouncedDebit]]:
    """Newest first, back to the one that holds today. A call to transfer withdraws earlier ones.

    `notice_days` is the billing profile's. It counts only for documents of version 1, which named
    their due date however near that was.
    """
    found: dict[int, list[AnnouncedDebit]] = {pk: [] for pk in member_ids}
    today, unfinished = community.today(), set(found)
    invoices = community.invoices.filter(member__in=list(found)).select_related("run")
    invoices = invoices.defer("run__totals", "run__block_ids").order_by("-sequence")
    for invoice in invoices.iterator(chunk_size=100):
        if not unfinished:
            break
        if invoice.member_id not in unfinished:
            continue
        settlement = invoice.document.settlement
        if settlement.way == Way.TRANSFER:
            unfinished.remove(invoice.member_id)
        if settlement.way != Way.DEBIT or settlement.day is None:
            continue
        day = settlement.day
        if invoice.snapshot["version"] == 1:
            day = max(day, invoice.issue_date + timedelta(days=notice_days))
        found[invoice.member_id].append(
            AnnouncedDebit(
                issued_at=invoice.run.issued_at,
                amount=settlement.amount,
                earliest_day=day,
                gross=community.amount(invoice.gross_minor),
            )
        )
        if day <= today:
            unfinished.remove(invoice.member_id)
    return found
