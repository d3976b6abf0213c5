"""The pages for a member's bills and invoices, the admin's months and the billing settings."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from decimal import Decimal
from functools import partial
from typing import Any

from django import forms
from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST, require_safe
from django_htmx.http import HttpResponseClientRefresh

from allocation.billing import invoice_settings, issuing
from allocation.billing.bills import Bill, FixPage, Obstacle
from allocation.billing.forms import AddressForm, DetailsForm, ProfileForm, TaxRateForm
from allocation.billing.models import BillingProfile
from allocation.billing.months import exports
from allocation.billing.months.billing_month import BillingMonth, State, invoices_visible_to
from allocation.billing.months.cache import BillingCache, bills_of, cache_with
from allocation.billing.months.checks import review
from allocation.billing.months.drafts import Draft, drafts_of
from allocation.billing.payments.sepa import account_problem
from allocation.community.access import ADMIN, MEMBER, Access
from allocation.community.models import Member
from allocation.community.views.base import community_view, redirect_within
from allocation.periods import Month
from allocation.toolkit import formatting
from allocation.toolkit.charts import Chart, series_chart
from allocation.toolkit.forms import errors_on, submitted
from allocation.toolkit.spreadsheets import Rows, csv_download
from allocation.toolkit.views import errors_as_messages, paginate, search_text

_MONTHS_IN_CHART = 12


@community_view(MEMBER)
@require_safe
def my_bills(request: HttpRequest, access: Access) -> HttpResponse:
    member, cache = access.own_member(), BillingCache(access.community)
    page = paginate(request, cache.months_of(member))
    billings = cache.get_many(list(page), quickly=True, recheck=False)
    bills = bills_of(member, billings)
    rows = [(one, bills.get(one.month)) for one in billings]
    context = {
        "title": _("My bills"),
        "member": member,
        "page": page,
        "rows": rows,
        "latest": None if page.has_previous() else next(iter(bills.values()), None),
        "bills_chart": _chart(rows, access.community.currency),
        "upcoming": cache.upcoming,
    }
    pending = sum(one.state == State.PENDING for one in billings)
    return _render_list(request, "billing/mine.html", pending, context)


@community_view(MEMBER)
@require_safe
def my_bill(request: HttpRequest, access: Access, month: Month) -> HttpResponse:
    member, cache = access.own_member(), BillingCache(access.community)
    own_months = cache.months_of(member)
    if month not in own_months:
        raise Http404
    context = {
        "title": _("My bill for %(month)s") % {"month": formatting.month_name(month)},
        **_explained(cache, cache.get(month, recheck=False), member),
        **_neighbours(month, own_months),
    }
    return render(request, "billing/my_bill.html", context)


@community_view(ADMIN)
@require_safe
def member_bill(request: HttpRequest, access: Access, month: Month, member_id: int) -> HttpResponse:
    member = get_object_or_404(access.community.members, pk=member_id)
    cache = cache_with(access.community, month)
    billing = cache.get(month)
    context = _explained(cache, billing, member)
    if billing.state == State.OUTDATED:
        own = (one for one in drafts_of(billing) if one.bill.member_id == member.pk)
        context["correction"] = next(own, None)
    if not context["bill"] and not context.get("correction"):
        return redirect_within(access, "billing:month", month)
    names = {"member": member.name, "month": formatting.month_name(month)}
    context |= {"title": _("%(member)s, %(month)s") % names, "month": month}
    return render(request, "billing/member_bill.html", context)


@community_view(MEMBER, ADMIN)
@require_safe
def invoice_page(request: HttpRequest, access: Access, invoice_id: int) -> HttpResponse:
    invoice = get_object_or_404(invoices_visible_to(access), pk=invoice_id)
    context = {
        "title": f"{invoice.get_kind_display()} {invoice.number}",
        "invoice": invoice,
        "document": invoice.document,
        "bill": invoice.document.bill,
        "is_own": access.member is not None and access.member.pk == invoice.member_id,
        "newest": invoice.member.invoices.defer("snapshot").last(),
        "later": invoice.member.invoices.filter(
            month=invoice.month, sequence__gt=invoice.sequence
        ).defer("snapshot"),
    }
    return render(request, "billing/invoice.html", context)


def _explained(cache: BillingCache, billing: BillingMonth, member: Member) -> dict[str, object]:
    bill = billing.bill_of(member.pk)
    if bill is None:
        return {"bill": None}
    earlier = cache.month_before(billing.month)
    before = earlier.bill_of(member.pk) if earlier else None
    return {
        "bill": bill,
        "member": member,
        "invoices": member.invoices.filter(month=billing.month.first_day).defer("snapshot"),
        "since_before": Draft(bill, before) if before else None,
        "against_before": _side_by_side(before, bill) if before else None,
    }


def _side_by_side(before: Bill, after: Bill) -> list[tuple[str, Decimal | None, Decimal | None]]:
    """Each line that either month has: its label, and its amount before and after."""
    old, new = ({(x.question, x.code): x.amount for x in bill.lines} for bill in (before, after))
    labels: dict[tuple[str, str], str] = {}
    for line in (*after.lines, *before.lines):
        labels.setdefault((line.question, line.code), line.label)
    return [(label, old.get(key), new.get(key)) for key, label in labels.items()]


def _chart(newest_first: Sequence[tuple[BillingMonth, Bill | None]], currency: str) -> Chart | None:
    """A month without a bill keeps its place, empty."""
    rows = newest_first[:_MONTHS_IN_CHART][::-1]
    bills = [bill for _billing, bill in rows if bill]
    if len(bills) < 2:
        return None
    has_payouts = any(bill.is_payout for bill in bills)
    return series_chart(
        title=_("Your bills; below zero is a payout") if has_payouts else _("Your bills"),
        label_heading=_("Month"),
        value_heading=currency,
        labels=[_chart_label(billing, bill) for billing, bill in rows],
        series={_("Amount"): [bill.total if bill else None for _billing, bill in rows]},
        show=partial(formatting.money, currency=currency),
        style="columns",
    )


def _chart_label(billing: BillingMonth, bill: Bill | None) -> str:
    name = formatting.month_name(billing.month, short=True)
    is_part_month = bill and bill.span.is_part_month
    return _("%(month)s (part)") % {"month": name} if is_part_month else name


@community_view(ADMIN)
@require_safe
def month_list(request: HttpRequest, access: Access) -> HttpResponse:
    cache = BillingCache(access.community)
    page = paginate(request, cache.months)
    billings = cache.get_many(list(page), quickly=True)
    context = {
        "title": _("Billing"),
        "page": page,
        "billings": [one for one in billings if one.methods],
        "without_method": [one.month for one in billings if not one.methods],
        "upcoming": cache.upcoming,
    }
    pending = sum(one.is_pending for one in billings)
    return _render_list(request, "billing/months.html", pending, context)


@community_view(ADMIN)
@require_safe
def month_page(request: HttpRequest, access: Access, month: Month) -> HttpResponse:
    cache = cache_with(access.community, month)
    checked, search = review(cache, month), search_text(request)
    billing, earlier = checked.billing, cache.month_before(month)
    corrections = drafts_of(billing) if billing.state == State.OUTDATED else []
    shown = billing.draft if corrections else billing
    sums = shown.sums()
    context: dict[str, object] = {
        "title": _("Bills for %(month)s") % {"month": formatting.month_name(month)},
        "month": month,
        "review": checked,
        "checks": [(one, [*_with_links(one.problems, access, month)]) for one in checked.checks],
        "advice": [*_with_links(checked.advice, access, month)],
        "job": issuing.latest_job(access.community, month),
        "billing": billing,
        "totals": shown.totals,
        "balance": sums,
        **_neighbours(month, cache.months),
    }
    if earlier and shown.totals:
        context["change"] = sums.total - earlier.sums().total
    if corrections:
        wanted = search.casefold()
        found = [one for one in corrections if wanted in one.bill.member_name.casefold()]
        context |= {
            "page": paginate(request, found),
            "correction_count": len(corrections),
            "correction_sum": sum(one.gross for one in corrections),
        }
    else:
        page = paginate(request, billing.rows(search))
        context |= {
            "page": page,
            "rows": [_with_change(billing.bill(row), earlier) for row in page],
        }
    return render(request, "billing/month.html", context)


@community_view(ADMIN)
@require_POST
def issue(request: HttpRequest, access: Access, month: Month) -> HttpResponse:
    with errors_as_messages(request):
        issuing.start_issuing(**access.acting, month=month, token=request.POST.get("token", ""))
    return redirect_within(access, "billing:month", month)


@community_view(ADMIN)
@require_safe
def bills_csv(request: HttpRequest, access: Access, month: Month) -> HttpResponse:
    return _download(access, month, "bills", exports.bill_rows)


@community_view(ADMIN)
@require_safe
def lines_csv(request: HttpRequest, access: Access, month: Month) -> HttpResponse:
    return _download(access, month, "bill-lines", exports.line_rows)


def _download(
    access: Access, month: Month, name: str, rows: Callable[[BillingMonth], Rows]
) -> HttpResponse:
    billing = cache_with(access.community, month).get(month, recheck=False)
    if billing.totals is None:
        return redirect_within(access, "billing:month", month)
    return csv_download(f"{access.community.slug}-{name}-{month}", rows(billing))


def _with_change(bill: Bill, earlier: BillingMonth | None) -> tuple[Bill, Decimal | None]:
    """Against the month before; None for somebody who had no bill then."""
    if earlier is None or bill.member_id not in earlier.amounts_minor:
        return bill, None
    return bill, bill.total - earlier.community.amount(sum(earlier.amounts_minor[bill.member_id]))


def _with_links(
    obstacles: Sequence[Obstacle], access: Access, month: Month
) -> Iterator[tuple[Obstacle, FixPage | None, str]]:
    """Each with the page that removes it, and that page's address if this person may open it."""
    for obstacle in obstacles:
        page, url = FixPage(obstacle.route) if obstacle.route else None, ""
        if page and (access.is_manager or not page.needs_manager):
            is_by_month = page in (FixPage.READINGS, FixPage.UNASSIGNED)
            query = {"period": str(month)} if is_by_month else None
            url = reverse(page.value, args=[access.community.slug], query=query)
        yield obstacle, page, url


def _neighbours(month: Month, among: Sequence[Month]) -> dict[str, Month | None]:
    return {
        "earlier": month - 1 if month - 1 in among else None,
        "later": month + 1 if month + 1 in among else None,
    }


def _render_list(
    request: HttpRequest, template: str, pending: int, context: Mapping[str, object]
) -> HttpResponse:
    """While months are pending the page asks again by itself, and reloads once all are there."""
    if "HX-Request" not in request.headers:
        return render(request, template, {**context, "pending": pending})
    if pending:
        return render(request, "billing/parts/pending.html", {"pending": pending})
    return HttpResponseClientRefresh()


@community_view(ADMIN)
@require_safe
def settings_page(request: HttpRequest, access: Access) -> HttpResponse:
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
        issued = set(access.community.billing_runs.values_list("month", flat=True))
        context = {
            "title": _("Delete this tax rate?"),
            "rate": rate,
            "issued_count": sum(
                invoice_settings.rate_for(Month.of(day), rates) == rate for day in issued
            ),
        }
        return render(request, "billing/delete_tax_rate.html", context)
    invoice_settings.delete_tax_rate(**access.acting, rate=rate)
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
    back_url = access.url(back_route)
    if form.is_valid():
        with errors_on(form):
            save(actor=access.user, **form.cleaned_data)
            messages.success(request, _("Saved."))
            return redirect(back_url)
    return render(request, template, {"form": form, "back_url": back_url, **context})
