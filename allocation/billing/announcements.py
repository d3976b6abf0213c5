"""The direct debits that members have been told of. A SEPA file may take no more, and no sooner."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from decimal import Decimal

from allocation.billing.settlement import Way
from allocation.community.models import Community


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
    invoices = community.invoices.filter(member__in=list(found)).select_related("issue")
    invoices = invoices.defer("issue__totals", "issue__block_ids").order_by("-sequence")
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
                issued_at=invoice.issue.issued_at,
                amount=settlement.amount,
                earliest_day=day,
                gross=community.amount(invoice.gross_minor),
            )
        )
        if day <= today:
            unfinished.remove(invoice.member_id)
    return found
