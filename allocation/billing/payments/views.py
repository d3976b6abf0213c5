"""The pages for accounts, bank statements and SEPA files."""

from dataclasses import asdict

from django.contrib import messages
from django.db.models import Prefetch, Q
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from allocation.billing.payments import batches
from allocation.billing.payments.balances import account_of, balance_of, balances, visible_member
from allocation.billing.payments.batches import batch_download, outdated_files
from allocation.billing.payments.exports import bookkeeping_download
from allocation.billing.payments.forms import (
    AssignmentForm,
    BatchForm,
    ExportForm,
    PaymentForm,
    StatementForm,
)
from allocation.billing.payments.mandates import blocks_of, lift_blocks
from allocation.billing.payments.models import BankEntry, Batch
from allocation.billing.payments.recording import record_payment, reverse_payment
from allocation.billing.payments.statements import (
    assign_entry,
    counting_payments,
    entries_shown,
    ignore_entry,
    import_statements,
)
from allocation.community.access import ADMIN, MEMBER, Access
from allocation.community.views.base import community_view, redirect_within
from allocation.toolkit.forms import errors_on, submitted
from allocation.toolkit.views import errors_as_messages, paginate, search_text


@community_view(ADMIN)
def overview(request: HttpRequest, access: Access) -> HttpResponse:
    everyone = balances(access.community)
    wanted = search_text(request).casefold()
    context = {
        "title": _("Payments"),
        "page": paginate(request, [b for b in everyone if wanted in b.member.name.casefold()]),
        "owed_to_us": sum(one.amount for one in everyone if one.amount > 0),
        "owed_by_us": sum(one.size for one in everyone if one.amount < 0),
        "overdue": sum(one.overdue for one in everyone),
        "to_check": access.community.bank_entries.filter(state=BankEntry.State.OPEN).count(),
        "outdated": outdated_files(access.community),
    }
    return render(request, "billing/payments/overview.html", context)


@community_view(MEMBER, ADMIN)
def account(request: HttpRequest, access: Access, member_id: int) -> HttpResponse:
    member = visible_member(access, member_id)
    is_own = member == access.member
    context = {
        "title": _("Invoices and payments")
        if is_own
        else _("Account of %(name)s") % {"name": member.name},
        "member": member,
        "is_account_page": True,
        "blocks": blocks_of(member),
        "page": paginate(request, account_of(member)),
    }
    return render(request, "billing/payments/account.html", context)


@community_view(ADMIN)
def record(request: HttpRequest, access: Access, member_id: int) -> HttpResponse:
    community, member = access.community, visible_member(access, member_id)
    balance = balance_of(member)
    initial = {
        "day": community.today(),
        "direction": -1 if balance.amount < 0 else 1,
        "amount": balance.to_pay or balance.to_pay_out or None,
    }
    form = PaymentForm(initial=initial, **submitted(request))
    if form.is_valid():
        given = dict(form.cleaned_data)
        given["amount"] *= given.pop("direction")
        with errors_on(form):
            record_payment(**access.acting, member=member, **given)
            messages.success(request, _("The payment is recorded."))
            return redirect_within(access, "payments:account", member.pk)
    context = {
        "title": _("Record a payment for %(name)s") % {"name": member.name},
        "form": form,
        "submit_label": _("Record the payment"),
        "back_url": access.url("payments:account", member.pk),
    }
    return render(request, "form_page.html", context)


@community_view(ADMIN)
@require_POST
def undo(request: HttpRequest, access: Access, payment_id: int) -> HttpResponse:
    payment = get_object_or_404(access.community.payments, pk=payment_id)
    with errors_as_messages(request):
        reverse_payment(**access.acting, payment=payment)
        messages.success(request, _("The payment is reversed by a counter-entry."))
    return redirect_within(access, "payments:account", payment.member_id)


@community_view(ADMIN)
@require_POST
def unblock(request: HttpRequest, access: Access, member_id: int) -> HttpResponse:
    member = visible_member(access, member_id)
    lift_blocks(**access.acting, member=member)
    messages.success(request, _("The block is lifted."))
    return redirect_within(access, "payments:account", member.pk)


@community_view(ADMIN)
def bookkeeping(request: HttpRequest, access: Access) -> HttpResponse:
    today = access.community.today()
    initial = {"first_day": today.replace(month=1, day=1), "last_day": today}
    form = ExportForm(initial=initial, **submitted(request))
    if form.is_valid():
        with errors_on(form):
            return bookkeeping_download(access.community, **form.cleaned_data)
    return render(
        request, "billing/payments/export.html", {"title": _("Bookkeeping"), "form": form}
    )


@community_view(ADMIN)
def entries(request: HttpRequest, access: Access) -> HttpResponse:
    form = StatementForm(**submitted(request))
    if form.is_valid():
        file = form.cleaned_data["file"]
        with errors_on(form):
            counts = import_statements(**access.acting, files=[(file.name, file)])
            message = _(
                "The statement is read. Matched: %(matched)s. To check: %(to_check)s. "
                "Already known: %(already_known)s. Not yet booked by the bank: %(pending)s."
            )
            messages.success(request, message % asdict(counts))
            if counts.interim_reports:
                message = _(
                    "Interim reports (CAMT.052) left unread: %(interim_reports)s. "
                    "Their entries come with the statement for those days."
                )
                messages.warning(request, message % asdict(counts))
            return redirect_within(access, "payments:bank")
    wanted = search_text(request)
    counting = counting_payments().select_related("member")
    rows = (
        entries_shown(access.community)
        .filter(Q(name__icontains=wanted) | Q(text__icontains=wanted))
        .alias(is_open=Q(state=BankEntry.State.OPEN))
        .order_by("-is_open", "-day", "-id")
        .select_related("suggested_member", "named_member")
        .prefetch_related(Prefetch("payments", counting, "counting"))
    )
    context = {
        "title": _("Bank statements"),
        "form": form,
        "page": paginate(request, rows),
        "outdated": outdated_files(access.community),
    }
    return render(request, "billing/payments/bank.html", context)


@community_view(ADMIN)
def assign(request: HttpRequest, access: Access, entry_id: int) -> HttpResponse:
    entry = get_object_or_404(access.community.bank_entries, pk=entry_id)
    form = AssignmentForm(entry, **submitted(request))
    if form.is_valid():
        with errors_on(form):
            assign_entry(**access.acting, entry=entry, **form.cleaned_data)
            messages.success(request, _("The entry is matched."))
            return redirect_within(access, "payments:bank")
    context = {
        "title": _("Whose payment is this?"),
        "entry": entry,
        "form": form,
        "submit_label": _("Match the entry"),
        "back_url": access.url("payments:bank"),
    }
    return render(request, "billing/payments/entry.html", context)


@community_view(ADMIN)
@require_POST
def ignore(request: HttpRequest, access: Access, entry_id: int) -> HttpResponse:
    entry = get_object_or_404(access.community.bank_entries, pk=entry_id)
    with errors_as_messages(request):
        ignore_entry(**access.acting, entry=entry)
        messages.success(request, _("The entry is ignored. You can still assign it later."))
    return redirect_within(access, "payments:bank")


@community_view(ADMIN)
def batch_list(request: HttpRequest, access: Access) -> HttpResponse:
    page = paginate(request, access.community.batches.defer("xml"))
    context = {"title": _("SEPA files"), "page": page, "outdated": outdated_files(access.community)}
    return render(request, "billing/payments/batches.html", context)


@community_view(ADMIN)
def new_batch(request: HttpRequest, access: Access, kind: str) -> HttpResponse:
    community, day = access.community, batches.suggested_day(access.community, kind)
    form = BatchForm(
        request.POST if request.method == "POST" else {"day": request.GET.get("day", day)}
    )
    if form.is_valid():
        day = form.cleaned_data["day"]
        if request.method == "POST":
            with errors_on(form):
                made = batches.create_batch(**access.acting, kind=kind, **form.cleaned_data)
                return redirect_within(access, "payments:batch", made.pk)
    is_debit = kind == Batch.Kind.DEBIT
    plan, search = batches.propose_batch(community, kind, day), search_text(request)
    # Those left out come first: they are the ones that need a look.
    everybody, wanted = [*plan.left_out, *plan.included], search.casefold()
    page = paginate(request, [one for one in everybody if wanted in one.member.name.casefold()])
    context = {
        "title": _("Collect by direct debit") if is_debit else _("Pay out by transfer"),
        "form": form,
        "day": day,
        "day_warning": batches.day_warning(community, kind, day),
        "plan": plan,
        "page": page,
        "left_out": [one for one in page if one.reason],
        "included": [one for one in page if not one.reason],
        "to_check": community.bank_entries.filter(state=BankEntry.State.OPEN).count(),
    }
    return render(request, "billing/payments/prepare.html", context)


@community_view(ADMIN)
def batch_page(request: HttpRequest, access: Access, batch_id: int) -> HttpResponse:
    batch = get_object_or_404(access.community.batches.defer("xml"), pk=batch_id)
    items = batch.items.select_related("member", "payment__reversal__entry")
    wanted = search_text(request)
    page = paginate(request, items.filter(member__name__icontains=wanted))
    outdated = outdated_files(access.community)
    reasons = outdated.get(batch.pk, {})
    context = {
        "title": batch.get_kind_display(),
        "batch": batch,
        "page": page,
        "outdated": outdated,
        "changes": [(one, reasons[one.member_id]) for one in items.filter(member__in=reasons)],
        "is_past": batch.day < access.community.today(),
    }
    return render(request, "billing/payments/batch.html", context)


@community_view(ADMIN)
def batch_xml(request: HttpRequest, access: Access, batch_id: int) -> HttpResponse:
    batch = get_object_or_404(access.community.batches, pk=batch_id)
    with errors_as_messages(request):
        return batch_download(batch)
    return redirect_within(access, "payments:batch", batch.pk)


@community_view(ADMIN)
@require_POST
def settle(request: HttpRequest, access: Access, batch_id: int) -> HttpResponse:
    batch = get_object_or_404(access.community.batches, pk=batch_id)
    with errors_as_messages(request):
        batches.settle_batch(**access.acting, batch=batch)
        messages.success(request, _("The payments are on the members' accounts."))
    return redirect_within(access, "payments:batch", batch.pk)


@community_view(ADMIN)
@require_POST
def cancel(request: HttpRequest, access: Access, batch_id: int) -> HttpResponse:
    batch = get_object_or_404(access.community.batches, pk=batch_id)
    with errors_as_messages(request):
        batches.cancel_batch(**access.acting, batch=batch)
        messages.success(request, _("The file is cancelled. Delete any copy that you downloaded."))
    return redirect_within(access, "payments:batch", batch.pk)
