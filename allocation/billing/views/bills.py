"""A member's bills and invoices, and the admin's months."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import partial

from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.urls import reverse
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST, require_safe
from django_htmx.http import HttpResponseClientRefresh

from allocation.billing import issuing
from allocation.billing.bills import Bill, FixPage, Obstacle
from allocation.billing.months import exports
from allocation.billing.months.billing_month import BillingMonth, State, invoices_visible_to
from allocation.billing.months.cache import BillingCache, bills_of
from allocation.billing.months.checks import review
from allocation.billing.months.drafts import Draft, drafts_of
from allocation.community.access import ADMIN, MEMBER, Access
from allocation.community.models import Member
from allocation.community.views.base import community_view, redirect_within
from allocation.periods import Month
from allocation.toolkit import formatting
from allocation.toolkit.charts import Chart, series_chart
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
    return render_list(request, "billing/mine.html", pending, context)


@community_view(MEMBER)
@require_safe
def my_bill(request: HttpRequest, access: Access, month: Month) -> HttpResponse:
    member, cache = access.own_member(), BillingCache(access.community)
    own_months = cache.months_of(member)
    require_among(month, own_months)
    context = {
        "title": _("My bill for %(month)s") % {"month": formatting.month_name(month)},
        **_explained(cache, cache.get(month, recheck=False), member),
        **neighbours(month, own_months),
    }
    return render(request, "billing/my_bill.html", context)


@community_view(ADMIN)
@require_safe
def member_bill(request: HttpRequest, access: Access, month: Month, member_id: int) -> HttpResponse:
    member = get_object_or_404(access.community.members, pk=member_id)
    cache = BillingCache(access.community)
    require_among(month, cache.months)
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


@dataclass(frozen=True)
class _Row:
    bill: Bill
    # Against the month before; None for somebody who had no bill then.
    change: Decimal | None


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
    return render_list(request, "billing/months.html", pending, context)


@community_view(ADMIN)
@require_safe
def month_page(request: HttpRequest, access: Access, month: Month) -> HttpResponse:
    cache = BillingCache(access.community)
    require_among(month, cache.months)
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
        **neighbours(month, cache.months),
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
        context |= {"page": page, "rows": [_row(billing.bill(row), earlier) for row in page]}
    return render(request, "billing/month.html", context)


@community_view(ADMIN)
@require_POST
def issue(request: HttpRequest, access: Access, month: Month) -> HttpResponse:
    with errors_as_messages(request):
        issuing.start_issuing(
            community=access.community,
            actor=access.user,
            month=month,
            token=request.POST.get("token", ""),
        )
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
    cache = BillingCache(access.community)
    require_among(month, cache.months)
    billing = cache.get(month, recheck=False)
    if billing.totals is None:
        return redirect_within(access, "billing:month", month)
    return csv_download(f"{access.community.slug}-{name}-{month}", rows(billing))


def _row(bill: Bill, earlier: BillingMonth | None) -> _Row:
    if earlier is None or bill.member_id not in earlier.amounts_minor:
        return _Row(bill, None)
    before = earlier.community.amount(sum(earlier.amounts_minor[bill.member_id]))
    return _Row(bill, bill.total - before)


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


def require_among(month: Month, among: Sequence[Month]) -> None:
    if month not in among:
        raise Http404


def neighbours(month: Month, among: Sequence[Month]) -> dict[str, Month | None]:
    return {
        "earlier": month - 1 if month - 1 in among else None,
        "later": month + 1 if month + 1 in among else None,
    }


def render_list(
    request: HttpRequest, template: str, pending: int, context: Mapping[str, object]
) -> HttpResponse:
    """While months are pending the page asks again by itself, and reloads once all are there."""
    if "HX-Request" not in request.headers:
        return render(request, template, {**context, "pending": pending})
    if pending:
        return render(request, "billing/parts/pending.html", {"pending": pending})
    return HttpResponseClientRefresh()
