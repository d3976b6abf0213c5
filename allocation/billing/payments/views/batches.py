from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from allocation.billing.payments import batches
from allocation.billing.payments.downloads import batch_download
from allocation.billing.payments.forms import BatchForm
from allocation.billing.payments.models import BankEntry, Batch
from allocation.billing.payments.outdated import outdated_files
from allocation.community.access import ADMIN, Access
from allocation.community.web.forms import errors_on
from allocation.community.web.views import (
    community_view,
    errors_as_messages,
    paginate,
    redirect_within,
    search_text,
)


@community_view(ADMIN)
def listing(request: HttpRequest, access: Access) -> HttpResponse:
    page = paginate(request, access.community.batches.defer("xml"))
    context = {"title": _("SEPA files"), "page": page, "outdated": outdated_files(access.community)}
    return render(request, "payments/batches.html", context)


@community_view(ADMIN)
def prepare(request: HttpRequest, access: Access, kind: str) -> HttpResponse:
    community, day = access.community, batches.suggested_day(access.community, kind)
    form = BatchForm(
        request.POST if request.method == "POST" else {"day": request.GET.get("day", day)}
    )
    if form.is_valid():
        day = form.cleaned_data["day"]
        if request.method == "POST":
            with errors_on(form):
                made = batches.create_batch(
                    community=community, actor=access.user, kind=kind, **form.cleaned_data
                )
                return redirect_within(access, "payments:batch", made.pk)
    is_debit = kind == Batch.Kind.DEBIT
    plan, search = batches.plan_batch(community, kind, day), search_text(request)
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
    return render(request, "payments/prepare.html", context)


@community_view(ADMIN)
def detail(request: HttpRequest, access: Access, batch_id: int) -> HttpResponse:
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
    return render(request, "payments/batch.html", context)


@community_view(ADMIN)
def file(request: HttpRequest, access: Access, batch_id: int) -> HttpResponse:
    batch = get_object_or_404(access.community.batches, pk=batch_id)
    with errors_as_messages(request):
        return batch_download(batch)
    return redirect_within(access, "payments:batch", batch.pk)


@community_view(ADMIN)
@require_POST
def settle(request: HttpRequest, access: Access, batch_id: int) -> HttpResponse:
    batch = get_object_or_404(access.community.batches, pk=batch_id)
    with errors_as_messages(request):
        batches.settle_batch(community=access.community, actor=access.user, batch=batch)
        messages.success(request, _("The payments are on the members' accounts."))
    return redirect_within(access, "payments:batch", batch.pk)


@community_view(ADMIN)
@require_POST
def cancel(request: HttpRequest, access: Access, batch_id: int) -> HttpResponse:
    batch = get_object_or_404(access.community.batches, pk=batch_id)
    with errors_as_messages(request):
        batches.cancel_batch(community=access.community, actor=access.user, batch=batch)
        messages.success(request, _("The file is cancelled. Delete any copy that you downloaded."))
    return redirect_within(access, "payments:batch", batch.pk)
