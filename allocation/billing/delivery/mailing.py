"""Sending invoices by mail. A message goes out once for each time that an admin asks for it."""

from collections.abc import Iterable

from django.conf import settings
from django.db import transaction
from django.db.models import Q, QuerySet
from django.template.loader import render_to_string
from django.urls import reverse
from django.utils import timezone

from allocation.billing.delivery.files import file_name, invoice_pdf, invoices_of
from allocation.billing.delivery.models import Message
from allocation.billing.delivery.wording import kind_in_words, payment_terms
from allocation.billing.models import Invoice
from allocation.community import audit
from allocation.community.access import writing_to
from allocation.community.models import Community, Job, Member, User
from allocation.errors import InputError
from allocation.jobs import Run, enqueue, periodic
from allocation.periods import Month
from allocation.text import gettext as _
from allocation.toolkit import mail
from allocation.toolkit.formatting import month_name
from allocation.toolkit.mail import Failure

JOB_KIND = "delivery.mail_invoices"
State = Message.State


def address_of(member: Member) -> str:
    return member.email or (member.user.email if member.user else "")


def unsent(invoices: QuerySet[Invoice]) -> QuerySet[Invoice]:
    """Those never mailed, and those that lacked an address and now have one."""
    has_address = ~Q(member__email="") | Q(member__user__isnull=False)
    return invoices.filter(Q(message=None) | Q(has_address, message__state=State.NO_ADDRESS))


@transaction.atomic
def mail_month(
    *, community: Community, actor: User | None, month: Month, only_failed: bool = False
) -> Job:
    """Send what is unsent or, with `only_failed`, what certainly did not go out."""
    _prepare(community)
    invoices = invoices_of(community, month)
    chosen = invoices.filter(message__state=State.FAILED) if only_failed else unsent(invoices)
    if not chosen.exists():
        message = (
            _("No message of this month has failed, so there is nothing to send again.")
            if only_failed
            else _("No invoice of this month is left to send.")
        )
        raise InputError(message, code="nothing_to_send")
    return _request(community, actor, chosen.values_list("pk", flat=True))


@transaction.atomic
def mail_invoice(
    *, community: Community, actor: User | None, invoice: Invoice, times_requested: int = 0
) -> Job:
    """`times_requested` is the count that the admin saw, so that a second press does nothing."""
    _prepare(community)
    invoice = community.invoices.get(pk=invoice.pk)
    message = Message.objects.filter(invoice=invoice).first() or Message()
    if message.is_under_way or message.times_requested != times_requested:
        text = _("Somebody has already asked for %(number)s to be sent. Check its state first.")
        raise InputError(
            text % {"number": invoice.number}, code="already_requested", field="times_requested"
        )
    if not address_of(invoice.member):
        text = _("%(name)s has no email address. Ask the manager to add one, or pass on the PDF.")
        raise InputError(
            text % {"name": invoice.member.name}, code="no_email_address", field="invoice"
        )
    return _request(community, actor, [invoice.pk])


def send_messages(run: Run) -> None:
    own = Message.objects.filter(job=run.job)
    run.report(0)
    # An earlier attempt at this job died with these in its hands.
    _give_up_on(own.filter(state=State.SENDING))
    waiting = own.filter(state=State.WAITING)
    message_ids = list(waiting.order_by("invoice").values_list("pk", flat=True))
    batch = mail.Batch()
    for done, message_id in enumerate(message_ids):
        run.report(done / len(message_ids), _("Sending invoices."))
        _send(own.filter(pk=message_id), batch)
    if count := own.filter(state__in=[State.FAILED, State.UNCERTAIN]).count():
        text = _("Sending went wrong for %(failed)d of %(count)d messages. Each shows its reason.")
        raise InputError(text % {"failed": count, "count": own.count()}, code="sending_failed")


@periodic
def retry_messages() -> None:
    if not settings.MAIL_IS_SET_UP:
        return
    due = mail.due(Message.objects.all())
    for community in Community.objects.filter(pk__in=due.values("invoice__community")):
        with transaction.atomic():
            community.lock()
            if (own := due.filter(invoice__community=community)).exists():
                job = enqueue(JOB_KIND, community, None)
                own.update(job=job, state=State.WAITING, failure="", retry_at=None)


def settle_abandoned() -> None:
    """Messages whose job has ended for good must not look as if they were still on their way."""
    under_way = Message.objects.filter(state__in=[State.WAITING, State.SENDING])
    abandoned = under_way.exclude(job__state__in=Job.ACTIVE_STATES)
    for job_id in set(abandoned.values_list("job", flat=True)):
        _give_up_on(under_way.filter(job=job_id, state=State.SENDING))
        under_way.filter(job=job_id, state=State.WAITING).update(state=State.FAILED)


def _prepare(community: Community) -> None:
    if not settings.MAIL_IS_SET_UP:
        message = _("This site cannot send email. Download the PDFs and pass them on.")
        raise InputError(message, code="mail_not_set_up")
    community.lock()


def _request(community: Community, actor: User | None, invoice_ids: Iterable[int]) -> Job:
    invoice_ids = list(invoice_ids)
    job = enqueue(JOB_KIND, community, actor)
    earlier = Message.objects.filter(invoice__in=invoice_ids)
    counts = dict(earlier.values_list("invoice", "times_requested"))
    Message.objects.bulk_create(
        [
            Message(
                invoice_id=pk, job=job, state=State.WAITING, times_requested=counts.get(pk, 0) + 1
            )
            for pk in invoice_ids
        ],
        update_conflicts=True,
        unique_fields=["invoice"],
        update_fields=["job", "state", "failure", "failing_since", "retry_at", "times_requested"],
    )
    audit.record(community, actor, "invoices.mailed", job_id=job.pk, invoice_ids=invoice_ids)
    return job


def _send(row: QuerySet[Message], batch: mail.Batch) -> None:
    waiting = row.filter(state=State.WAITING)
    message = waiting.select_related("invoice__member__user", "invoice__community").first()
    if message is None:
        return
    invoice = message.invoice
    if not (address := address_of(invoice.member)):
        waiting.update(state=State.NO_ADDRESS, address="", **message.after(None))
        return
    if batch.fault:
        waiting.update(state=State.FAILED, address=address, **message.after(batch.fault))
        return
    # All slow work comes before the claim, to keep the time of doubt short.
    with writing_to(invoice.community, invoice.member.user):
        subject, body = cover_letter(invoice)
    attachment = file_name(invoice), invoice_pdf(invoice), "application/pdf"
    if not waiting.update(state=State.SENDING, address=address):
        return
    failure = batch.send(to=address, subject=subject, body=body, attachments=[attachment])
    if failure is None:
        row.update(state=State.SENT, sent_at=timezone.now(), **message.after(None))
    else:
        state = State.UNCERTAIN if failure == Failure.BROKE_OFF else State.FAILED
        row.update(state=state, **message.after(failure))


def _give_up_on(messages: QuerySet[Message]) -> None:
    messages.update(state=State.UNCERTAIN, failure=Failure.BROKE_OFF)


def cover_letter(invoice: Invoice) -> tuple[str, str]:
    """The subject and the text."""
    document = invoice.document
    subject = _("%(kind)s %(number)s for %(month)s from %(issuer)s") % {
        "kind": kind_in_words(document),
        "number": document.number,
        "month": month_name(document.bill.month),
        "issuer": document.issuer.legal_name,
    }
    context = {"invoice": document, "terms": payment_terms(document), "url": ""}
    if invoice.member.user_id:
        path = reverse("billing:my-bill", args=[invoice.community.slug, invoice.billed_month])
        context["url"] = settings.SITE_URL + path
    return subject, render_to_string("billing/delivery/cover_letter.txt", context)
