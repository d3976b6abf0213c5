"""Turning a month's drafts into invoices, and later its differences into corrections."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date, timedelta

from django.db import transaction
from django.db.models import Q
from django.utils import translation
from stdnum.iso7064 import mod_97_10

from allocation.billing import snapshots
from allocation.billing.bills import refusal
from allocation.billing.invoice_settings import details_by_member
from allocation.billing.models import (
    BillingDetails,
    BillingProfile,
    BillingRun,
    CachedBillingMonth,
    Invoice,
    InvoiceCounter,
    InvoiceLine,
)
from allocation.billing.months.billing_month import BillingMonth, State
from allocation.billing.months.cache import BillingCache
from allocation.billing.months.checks import Review, review
from allocation.billing.months.drafts import Draft, drafts_of
from allocation.billing.payments.balances import balances
from allocation.billing.payments.mandates import debit_obstacles
from allocation.billing.snapshots import settle
from allocation.codec import to_json
from allocation.community import audit
from allocation.community.access import language_for
from allocation.community.models import Community, Job, User
from allocation.errors import InputError
from allocation.jobs import enqueue
from allocation.metering.meters import mark_invoiced
from allocation.metering.models import Meter, MeterAssignment
from allocation.metering.readings import store
from allocation.periods import Month
from allocation.text import gettext as _

ISSUE_JOB = "billing.issue"


@transaction.atomic
def start_issuing(*, community: Community, actor: User | None, month: Month, token: str) -> Job:
    """Queue `issue_month` for the drafts that `token` names. A second press gets the same job."""
    community.lock()
    job = latest_job(community, month)
    if job and job.arguments["token"] == token and job.state != Job.State.FAILED:
        return job
    _approved(community, month, token)
    return enqueue(ISSUE_JOB, community, actor, month=str(month), token=token)


def latest_job(community: Community, month: Month) -> Job | None:
    return community.jobs.filter(kind=ISSUE_JOB, arguments__month=str(month)).last()


@transaction.atomic
def issue_month(
    *,
    community: Community,
    actor: User | None,
    month: Month,
    token: str | None = None,
    issue_date: date | None = None,
) -> list[Invoice]:
    """Issue all of the month's invoices or corrections, or none. Returns the new documents.

    With the `token` of a review, only the drafts of that review. Raises InputError if they have
    changed since, or if a check fails. When there is nothing left to issue, it does nothing.
    """
    community.lock()
    approved = _approved(community, month, token)
    if approved is None:
        return []
    assert approved.profile is not None
    members = community.members.select_related("user")
    languages = {one.pk: language_for(community, one.user) for one in members}
    drafts = _worded_for_recipients(approved.billing, languages)
    blocks = store.current_blocks(community).filter(month=month.first_day)
    sequences = _take_sequences(community, len(drafts))
    run = BillingRun.objects.create(
        community=community,
        month=month.first_day,
        token=approved.token,
        totals=to_json(approved.billing.draft.figures),
        block_ids=sorted(blocks.values_list("pk", flat=True)),
        issued_by=actor,
    )
    writer = _Writer(run, approved.profile, issue_date or community.today(), languages)
    invoices = Invoice.objects.bulk_create(map(writer.invoice, drafts, sequences), batch_size=200)
    InvoiceLine.objects.bulk_create(_line_rows(invoices, drafts), batch_size=500)
    mark_invoiced(community, {one.meter for own in writer.readings.values() for one in own})
    audit.record(
        community,
        actor,
        "invoices.corrected" if approved.billing.run else "invoices.issued",
        month=str(month),
        count=len(invoices),
        first_number=invoices[0].number,
        last_number=invoices[-1].number,
        gross=community.amount(sum(one.gross_minor for one in invoices)),
    )
    return invoices


def _approved(community: Community, month: Month, token: str | None) -> Review | None:
    """None if those drafts are issued already. Call it under the community's lock."""
    if token and community.billing_runs.filter(month=month.first_day, token=token).exists():
        return None
    community.refresh_from_db()
    # A visitor who works the month out again must not swap the drafts while we read them.
    cached = CachedBillingMonth.objects.filter(community=community, start=month.first_day)
    list(cached.select_for_update().values_list("pk"))
    now = review(BillingCache(community), month)
    if token is not None and token != now.token:
        message = _(
            "Nothing was issued, because readings, prices or other figures have changed since "
            "you looked at the drafts, or the portal was upgraded. Check them once more, then "
            "issue them."
        )
        raise InputError(message, code="drafts_changed", field="token")
    if now.billing.state == State.ISSUED:
        return None
    if now.problems:
        raise refusal(now.problems)
    return now


def _worded_for_recipients(billing: BillingMonth, languages: dict[int, str]) -> list[Draft]:
    """A bill's lines and methods are worded as it is read, so read it once for each language."""
    drafts: dict[int, Draft] = {}
    for language in set(languages.values()):
        with translation.override(language):
            # A copy, as a month keeps the words that it has looked up.
            for place, draft in enumerate(drafts_of(replace(billing))):
                if languages[draft.bill.member_id] == language:
                    drafts[place] = draft
    return [drafts[place] for place in sorted(drafts)]


def _line_rows(invoices: Sequence[Invoice], drafts: Sequence[Draft]) -> Iterator[InvoiceLine]:
    for invoice, draft in zip(invoices, drafts, strict=True):
        for position, line in enumerate(draft.lines, 1):
            yield InvoiceLine(
                invoice=invoice,
                position=position,
                question=line.question,
                code=line.code,
                label=line.label,
                amount_minor=int(line.amount.scaleb(invoice.community.minor_digits)),
                is_payout=line.is_payout,
                tax_percent=line.tax_percent,
                quantity=line.quantity,
                unit=line.unit,
                unit_price=line.unit_price,
                share=line.share,
                pot=line.pot,
            )


def _take_sequences(community: Community, count: int) -> range:
    counter = InvoiceCounter.objects.select_for_update().get_or_create(community=community)[0]
    first = counter.last_sequence + 1
    counter.last_sequence += count
    counter.save()
    return range(first, first + count)


class _Writer:
    """Copies onto each document what it must keep saying, whatever is edited later."""

    def __init__(
        self, run: BillingRun, profile: BillingProfile, issue_date: date, languages: dict[int, str]
    ) -> None:
        community = run.community
        self.run, self.profile, self.issue_date = run, profile, issue_date
        self.details = details_by_member(community)
        self.languages = languages
        self.balances = {one.member.pk: one for one in balances(community)}
        self.debit_obstacles = debit_obstacles(community)
        self.issuer = snapshots.Issuer(
            legal_name=profile.legal_name,
            address=profile.address,
            tax_id=profile.tax_id,
            iban=profile.iban,
            bic=profile.bic,
            creditor_id=profile.creditor_id,
            footer=profile.footer,
            is_synthetic=community.is_synthetic,
        )
        originals = community.invoices.filter(month=run.month, kind=Invoice.Kind.INVOICE)
        self.originals = {one.member_id: one for one in originals.defer("snapshot")}
        self.readings = _reading_versions(community, Month.of(run.month))

    def invoice(self, draft: Draft, sequence: int) -> Invoice:
        snapshot, community = self._snapshot(draft, sequence), self.run.community
        return Invoice(
            community=community,
            member_id=draft.bill.member_id,
            run=self.run,
            month=self.run.month,
            sequence=sequence,
            number=snapshot.number,
            kind=Invoice.Kind.CORRECTION if snapshot.corrects else Invoice.Kind.INVOICE,
            corrects_id=snapshot.corrects.invoice_id if snapshot.corrects else None,
            issue_date=snapshot.issue_date,
            due_date=snapshot.due_date,
            currency=snapshot.currency,
            net_minor=int(snapshot.net.scaleb(community.minor_digits)),
            tax_minor=int(snapshot.tax.scaleb(community.minor_digits)),
            gross_minor=int(snapshot.gross.scaleb(community.minor_digits)),
            reference=snapshot.reference,
            snapshot=snapshots.to_json(snapshot),
        )

    def _snapshot(self, draft: Draft, sequence: int) -> snapshots.Snapshot:
        bill, profile = draft.bill, self.profile
        details = self.details.get(bill.member_id) or BillingDetails()
        prefix = profile.number_prefix.rstrip("-")
        digits = f"{self.run.month:%Y%m}{sequence:06d}"
        recipient = snapshots.Recipient(
            member_id=bill.member_id,
            name=bill.member_name,
            address=details.address,
            iban=details.iban,
            bic=details.bic,
            mandate_id=details.mandate_id,
            mandate_date=details.mandate_date,
        )
        has_mandate = snapshots.is_debited(self.issuer, recipient, bill.currency)
        by_debit = has_mandate and bill.member_id not in self.debit_obstacles
        # Nobody is overdue before their debit may be taken.
        days = max(profile.days_to_pay, profile.debit_notice_days if by_debit else 0)
        due_date, account = self.issue_date + timedelta(days=days), self.balances[bill.member_id]
        return snapshots.Snapshot(
            number=f"{prefix}-{sequence:05d}" if prefix else f"{sequence:05d}",
            reference=f"RF{mod_97_10.calc_check_digits(digits + 'RF')}{digits}",
            issue_date=self.issue_date,
            due_date=due_date,
            currency=bill.currency,
            issuer=self.issuer,
            recipient=recipient,
            lines=draft.lines,
            taxes=draft.taxes,
            net=draft.net,
            tax=draft.tax,
            gross=draft.gross,
            settlement=settle(
                draft.gross,
                day=due_date,
                by_debit=by_debit,
                balance_before=account.amount,
                under_way=account.being_collected - account.being_paid_out,
            ),
            bill=replace(bill, is_issued=True),
            readings=(*self.readings[bill.member_id], *self.readings[None]),
            corrects=self._corrected(draft),
            language=self.languages[bill.member_id],
        )

    def _corrected(self, draft: Draft) -> snapshots.Corrected | None:
        if draft.before is None:
            return None
        original = self.originals[draft.bill.member_id]
        return snapshots.Corrected(
            invoice_id=original.pk,
            number=original.number,
            issue_date=original.issue_date,
            gross_before=draft.before.total,
        )


def _reading_versions(
    community: Community, month: Month
) -> dict[int | None, list[snapshots.ReadingVersion]]:
    """By the member who held the meter at some time in the month; None for the shared meters."""
    held = MeterAssignment.objects.filter(
        Q(start=None) | Q(start__lt=(month + 1).first_day),
        Q(end=None) | Q(end__gt=month.first_day),
        meter__community=community,
    )
    holders: dict[int, set[int | None]] = defaultdict(set)
    for meter, member in held.values_list("meter", "member"):
        holders[meter].add(member)
    versions = defaultdict(list)
    blocks = store.current_blocks(community).filter(month=month.first_day).defer("data")
    for block in blocks.select_related("meter").order_by("meter__code", "direction"):
        version = snapshots.ReadingVersion(
            block_id=block.pk,
            meter=block.meter.code,
            direction=block.direction,
            version=block.version,
        )
        is_shared = block.meter.kind != Meter.Kind.HOME
        for holder in {None} if is_shared else holders[block.meter_id]:
            versions[holder].append(version)
    return versions
