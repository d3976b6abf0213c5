"""The pages about the grid operator and the supplier."""

from django import forms
from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import path, reverse
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy
from django.views.decorators.http import require_POST

from allocation.community.access import MANAGER, Access
from allocation.community.costs import remove_supplier_invoice, set_supplier_invoice
from allocation.community.forms.costs import SupplierInvoiceForm
from allocation.community.models import Community
from allocation.community.views.base import community_view
from allocation.comparison.energy.sharing import (
    coefficients_on,
    file_text,
    kwh_by_key,
    month_grid_cost,
)
from allocation.comparison.plugin import Context
from allocation.errors import InputError
from allocation.metering.readings import store
from allocation.periods import Month
from allocation.toolkit.fields import DayField
from allocation.toolkit.forms import errors_on, submitted
from allocation.toolkit.spreadsheets import download
from allocation.toolkit.views import paginate, search_text


class _DayForm(forms.Form):
    day = DayField(label=gettext_lazy("Shares and meters as on"), required=True)


def _chosen_month(request: HttpRequest, months: list[Month]) -> Month | None:
    if "month" not in request.GET:
        return max(months, default=None)
    try:
        return Month.parse(request.GET["month"])
    except ValueError:
        raise Http404 from None


@community_view(MANAGER)
def keys(request: HttpRequest, access: Access) -> HttpResponse:
    months = store.months_with_readings(access.community)
    month = _chosen_month(request, months)
    context: Context = {"title": _("Sharing keys"), "month": month, "months": months}
    if month:
        try:
            context |= _shared_energy(request, access.community, month)
        except InputError as error:
            context["problem"] = str(error)
    return render(request, "comparison/energy/sharing.html", context)


def _shared_energy(request: HttpRequest, community: Community, month: Month) -> Context:
    by_key = kwh_by_key(community, month)
    first = next(iter(by_key.values()))
    search = search_text(request).casefold()
    rows = [
        (member, [shared.member_kwh[member.key] for shared in by_key.values()])
        for member in community.members.all()
        if member.key in first.member_kwh and search in member.name.casefold()
    ]
    return {
        "keys": [
            (Community.SharingKey(key), one, one.total_kwh / one.used_kwh if one.used_kwh else None)
            for key, one in by_key.items()
        ],
        "energy": first,
        "has_operator": Community.SharingKey.OPERATOR in by_key,
        "page": paginate(request, rows),
    }


@community_view(MANAGER)
def coefficients(request: HttpRequest, access: Access) -> HttpResponse:
    form = _DayForm({"day": request.GET.get("day", access.community.today())})
    context: Context = {"title": _("Coefficient file for Spain"), "form": form}
    if form.is_valid():
        day = form.cleaned_data["day"]
        with errors_on(form):
            found = coefficients_on(access.community, day)
            if "download" in request.GET:
                return download(
                    file_text(found),
                    name=f"coefficients-{day}",
                    suffix="txt",
                    content_type="text/plain; charset=utf-8",
                )
            search = search_text(request).casefold()
            shown = [x for x in found if search in f"{x.code} {x.member.name}".casefold()]
            context |= {
                "day": day,
                "page": paginate(request, sorted(shown, key=lambda one: one.is_cups)),
                "invalid_count": sum(not one.is_cups for one in found),
            }
    return render(request, "comparison/energy/coefficients.html", context)


@community_view(MANAGER)
def supplier_invoices(request: HttpRequest, access: Access) -> HttpResponse:
    community = access.community
    entered = {Month.of(one.month): one.amount for one in community.supplier_invoices.all()}
    months = sorted({*store.months_with_readings(community), *entered})
    month = _chosen_month(request, months)
    context: Context = {
        "title": _("The supplier's invoice"),
        "month": month,
        "months": months,
        "entered": list(reversed(entered.items())),
        "is_entered": month in entered,
    }
    if month:
        initial = {"amount": entered.get(month)}
        context["form"] = form = SupplierInvoiceForm(
            community, initial=initial, **submitted(request)
        )
        if form.is_valid():
            with errors_on(form):
                set_supplier_invoice(
                    community=community, actor=access.user, month=month, **form.cleaned_data
                )
                messages.success(request, _("The invoice was saved."))
                return _to_invoice(community, month)
        try:
            context["cost"] = month_grid_cost(community, month)
        except InputError as error:
            context["problem"] = str(error)
    return render(request, "comparison/energy/supplier_invoices.html", context)


@community_view(MANAGER)
@require_POST
def remove_invoice(request: HttpRequest, access: Access, month: Month) -> HttpResponse:
    remove_supplier_invoice(community=access.community, actor=access.user, month=month)
    messages.success(request, _("The invoice was deleted. The computed cost counts again."))
    return _to_invoice(access.community, month)


def _to_invoice(community: Community, month: Month) -> HttpResponse:
    page = reverse("comparison:supplier-invoices", args=[community.slug])
    return redirect(f"{page}?month={month}")


urlpatterns = [
    path("shares/keys/", keys, name="sharing"),
    path("shares/coefficients/", coefficients, name="coefficients"),
    path("prices/supplier/", supplier_invoices, name="supplier-invoices"),
    path(
        "prices/supplier/<month:month>/remove/",
        remove_invoice,
        name="supplier-invoice-remove",
    ),
]
