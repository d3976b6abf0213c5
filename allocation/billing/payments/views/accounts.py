from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.urls import reverse
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from allocation.billing.payments.balances import account_of, balance_of, balances
from allocation.billing.payments.downloads import bookkeeping_download
from allocation.billing.payments.forms import ExportForm, PaymentForm
from allocation.billing.payments.mandates import blocks_of, lift_blocks
from allocation.billing.payments.models import BankEntry
from allocation.billing.payments.outdated import outdated_files
from allocation.billing.payments.recording import record_payment, reverse_payment
from allocation.billing.payments.visibility import visible_member
from allocation.community.access import ADMIN, MEMBER, Access
from allocation.community.web.forms import errors_on, submitted
from allocation.community.web.views import (
    community_view,
    errors_as_messages,
    paginate,
    redirect_within,
    search_text,
)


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
    return render(request, "payments/overview.html", context)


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
    return render(request, "payments/account.html", context)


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
            record_payment(community=community, actor=access.user, member=member, **given)
            messages.success(request, _("The payment is recorded."))
            return redirect_within(access, "payments:account", member.pk)
    context = {
        "title": _("Record a payment for %(name)s") % {"name": member.name},
        "form": form,
        "submit_label": _("Record the payment"),
        "back_url": reverse("payments:account", args=[community.slug, member.pk]),
    }
    return render(request, "form_page.html", context)


@community_view(ADMIN)
@require_POST
def undo(request: HttpRequest, access: Access, payment_id: int) -> HttpResponse:
    payment = get_object_or_404(access.community.payments, pk=payment_id)
    with errors_as_messages(request):
        reverse_payment(community=access.community, actor=access.user, payment=payment)
        messages.success(request, _("The payment is reversed by a counter-entry."))
    return redirect_within(access, "payments:account", payment.member_id)


@community_view(ADMIN)
@require_POST
def unblock(request: HttpRequest, access: Access, member_id: int) -> HttpResponse:
    member = visible_member(access, member_id)
    lift_blocks(community=access.community, actor=access.user, member=member)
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
    return render(request, "payments/export.html", {"title": _("Bookkeeping"), "form": form})
