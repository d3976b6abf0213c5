from dataclasses import asdict

from django.contrib import messages
from django.db.models import Prefetch, Q
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.urls import reverse
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from allocation.billing.payments.bank import (
    assign_entry,
    counting_payments,
    entries_shown,
    ignore_entry,
    import_statements,
)
from allocation.billing.payments.forms import AssignmentForm, StatementForm
from allocation.billing.payments.models import BankEntry
from allocation.billing.payments.outdated import outdated_files
from allocation.community.access import ADMIN, Access
from allocation.community.web.forms import errors_on, submitted
from allocation.community.web.views import (
    community_view,
    errors_as_messages,
    paginate,
    redirect_within,
    search_text,
)


@community_view(ADMIN)
def entries(request: HttpRequest, access: Access) -> HttpResponse:
    form = StatementForm(**submitted(request))
    if form.is_valid():
        file = form.cleaned_data["file"]
        with errors_on(form):
            counts = import_statements(
                community=access.community, actor=access.user, files=[(file.name, file)]
            )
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
    standing = counting_payments().select_related("member")
    rows = (
        entries_shown(access.community)
        .filter(Q(name__icontains=wanted) | Q(text__icontains=wanted))
        .alias(is_open=Q(state=BankEntry.State.OPEN))
        .order_by("-is_open", "-day", "-id")
        .select_related("suggested_member", "named_member")
        .prefetch_related(Prefetch("payments", standing, "standing"))
    )
    context = {
        "title": _("Bank statements"),
        "form": form,
        "page": paginate(request, rows),
        "outdated": outdated_files(access.community),
    }
    return render(request, "payments/bank.html", context)


@community_view(ADMIN)
def assign(request: HttpRequest, access: Access, entry_id: int) -> HttpResponse:
    community = access.community
    entry = get_object_or_404(community.bank_entries, pk=entry_id)
    form = AssignmentForm(entry, **submitted(request))
    if form.is_valid():
        with errors_on(form):
            assign_entry(community=community, actor=access.user, entry=entry, **form.cleaned_data)
            messages.success(request, _("The entry is matched."))
            return redirect_within(access, "payments:bank")
    context = {
        "title": _("Whose payment is this?"),
        "entry": entry,
        "form": form,
        "submit_label": _("Match the entry"),
        "back_url": reverse("payments:bank", args=[community.slug]),
    }
    return render(request, "payments/entry.html", context)


@community_view(ADMIN)
@require_POST
def ignore(request: HttpRequest, access: Access, entry_id: int) -> HttpResponse:
    entry = get_object_or_404(access.community.bank_entries, pk=entry_id)
    with errors_as_messages(request):
        ignore_entry(community=access.community, actor=access.user, entry=entry)
        messages.success(request, _("The entry is ignored. You can still assign it later."))
    return redirect_within(access, "payments:bank")
