"""The billing profile, tax rates, and members' addresses and bank accounts."""

from collections.abc import Callable
from functools import partial
from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _
from django.views.decorators.http import require_safe

from allocation.billing import invoice_settings
from allocation.billing.forms import AddressForm, DetailsForm, ProfileForm, TaxRateForm
from allocation.billing.models import BillingProfile
from allocation.billing.payments.sepa import account_problem
from allocation.community.access import ADMIN, MEMBER, Access
from allocation.community.views.base import community_view, redirect_within
from allocation.periods import Month
from allocation.toolkit.forms import errors_on, submitted
from allocation.toolkit.views import paginate, search_text


@community_view(ADMIN)
@require_safe
def overview(request: HttpRequest, access: Access) -> HttpResponse:
    community = access.community
    members = community.members.filter(name__icontains=search_text(request))
    context = {
        "title": _("Billing settings"),
        "profile": invoice_settings.profile_of(community),
        "rates": community.tax_rates.all(),
        "page": paginate(request, members.select_related("billing_details")),
    }
    return render(request, "billing/settings.html", context)


@community_view(ADMIN)
def profile(request: HttpRequest, access: Access) -> HttpResponse:
    stored = invoice_settings.profile_of(access.community)
    shown = stored or BillingProfile(legal_name=access.community.name)
    return _form_page(
        request,
        access,
        ProfileForm(instance=shown, **submitted(request)),
        partial(invoice_settings.save_profile, community=access.community),
        title=_("Billing profile"),
        intro=_("Who sends the invoices. Those already issued keep what they say."),
    )


@community_view(ADMIN)
def add_tax_rate(request: HttpRequest, access: Access) -> HttpResponse:
    return _form_page(
        request,
        access,
        TaxRateForm(initial={"payout_percent": 0}, **submitted(request)),
        partial(invoice_settings.set_tax_rate, community=access.community),
        title=_("Set a tax rate"),
        intro=_("If this changes the tax of an issued month, that month will offer corrections."),
    )


@community_view(ADMIN)
def delete_tax_rate(request: HttpRequest, access: Access, tax_rate_id: int) -> HttpResponse:
    rate = get_object_or_404(access.community.tax_rates, pk=tax_rate_id)
    if request.method != "POST":
        rates = list(access.community.tax_rates.all())
        issued = set(access.community.issues.values_list("month", flat=True))
        context = {
            "title": _("Delete this tax rate?"),
            "rate": rate,
            "issued_count": sum(
                invoice_settings.rate_for(Month.of(day), rates) == rate for day in issued
            ),
        }
        return render(request, "billing/delete_tax_rate.html", context)
    invoice_settings.delete_tax_rate(community=access.community, actor=access.user, rate=rate)
    messages.success(request, _("The tax rate is deleted."))
    return redirect_within(access, "billing:settings")


@community_view(ADMIN)
def details(request: HttpRequest, access: Access, member_id: int) -> HttpResponse:
    member = get_object_or_404(access.community.members, pk=member_id)

    def save(**values: Any) -> None:
        saved = invoice_settings.save_details(member=member, **values)
        if problem := account_problem(saved, invoice_settings.profile_of(access.community)):
            messages.warning(request, problem)

    return _form_page(
        request,
        access,
        DetailsForm(instance=invoice_settings.details_of(member), **submitted(request)),
        save,
        title=_("Billing details of %(member)s") % {"member": member.name},
    )


@community_view(MEMBER)
def my_details(request: HttpRequest, access: Access) -> HttpResponse:
    stored = invoice_settings.details_of(access.own_member())
    return _form_page(
        request,
        access,
        AddressForm(instance=stored, **submitted(request)),
        partial(invoice_settings.save_details, member=access.own_member()),
        template="billing/my_details.html",
        back_route="billing:mine",
        title=_("My address and bank account"),
        details=stored,
    )


def _form_page(
    request: HttpRequest,
    access: Access,
    form: forms.BaseForm,
    save: Callable[..., object],
    *,
    template: str = "form_page.html",
    back_route: str = "billing:settings",
    **context: Any,
) -> HttpResponse:
    back_url = reverse(back_route, args=[access.community.slug])
    if form.is_valid():
        with errors_on(form):
            save(actor=access.user, **form.cleaned_data)
            messages.success(request, _("Saved."))
            return redirect(back_url)
    return render(request, template, {"form": form, "back_url": back_url, **context})
