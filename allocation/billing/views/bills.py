"""A member's bills and invoices, and the admin's months."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import partial
from typing import Any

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
    member, ledger = access.own_member(), BillingCache(access.community)
    page = paginate(request, ledger.months_of(member))
    statements = ledger.statements(list(page), quickly=True, recheck=False)
    bills = bills_of(member, statements)
    rows = [(one, bills.get(one.month)) for one in statements]
    context = {
        "title": _("My bills"),
        "member": member,
        "page": page,
        "rows": rows,
        "latest": None if page.has_previous() else next(iter(bills.values()), None),
        "bills_chart": _chart(rows, access.community.currency),
        "upcoming": ledger.upcoming,
    }
    pending = sum(one.state == State.PENDING for one in statements)
    return render_list(request, "billing/mine.html", pending, context)


@community_view(MEMBER)
@require_safe
def my_bill(request: HttpRequest, access: Access, month: Month) -> HttpResponse:
    member, ledger = access.own_member(), BillingCache(access.community)
    own_months = ledger.months_of(member)
    require_among(month, own_months)
    context = {
        "title": _("My bill for %(month)s") % {"month": formatting.month_name(month)},
        **_explained(ledger, ledger.statement(month, recheck=False), member),
        **neighbours(month, own_months),
    }
    return render(request, "billing/my_bill.html", context)


@community_view(ADMIN)
@require_safe
def member_bill(request: HttpRequest, access: Access, month: Month, member_id: int) -> HttpResponse:
    member = get_object_or_404(access.community.members, pk=member_id)
    ledger = BillingCache(access.community)
    require_among(month, ledger.months)
    statement = ledger.statement(month)
    context = _explained(ledger, statement, member)
    if statement.state == State.OUTDATED:
        own = (one for one in drafts_of(statement) if one.bill.member_id == member.pk)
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


def _explained(ledger: BillingCache, statement: BillingMonth, member: Member) -> dict[str, Any]:
    bill = statement.bill_of(member.pk)
    if bill is None:
        return {"bill": None}
    earlier = ledger.month_before(statement.month)
    before = earlier.bill_of(member.pk) if earlier else None
    return {
        "bill": bill,
        "member": member,
        "invoices": member.invoices.filter(month=statement.month.first_day).defer("snapshot"),
        "since_before": Draft(bill, before) if before else None,
        "against_before": _side_by_side(before, bill) if before else None,
    }


def _side_by_side(before: Bill, after: Bill) -> list[dict[str, Any]]:
    """Each line that either month has, with its amount in both."""
    rows: dict[tuple[str, str], dict[str, Any]] = {}
    for column, bill in [("after", after), ("before", before)]:
        for line in bill.lines:
            empty = {"label": line.label, "before": None, "after": None}
            rows.setdefault((line.question, line.code), empty)[column] = line.amount
    return list(rows.values())


def _chart(newest_first: Sequence[tuple[BillingMonth, Bill | None]], currency: str) -> Chart | None:
    """A month without a bill keeps its place, empty."""
    rows = newest_first[:_MONTHS_IN_CHART][::-1]
    bills = [bill for _statement, bill in rows if bill]
    if len(bills) < 2:
        return None
    has_payouts = any(bill.is_payout for bill in bills)
    return series_chart(
        title=_("Your bills; below zero is a payout") if has_payouts else _("Your bills"),
        label_heading=_("Month"),
        value_heading=currency,
        labels=[_chart_label(statement, bill) for statement, bill in rows],
        series={_("Amount"): [bill.total if bill else None for _statement, bill in rows]},
        show=partial(formatting.money, currency=currency),
        style="columns",
    )


def _chart_label(statement: BillingMonth, bill: Bill | None) -> str:
    name = formatting.month_name(statement.month, short=True)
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
    ledger = BillingCache(access.community)
    page = paginate(request, ledger.months)
    statements = ledger.statements(list(page), quickly=True)
    context = {
        "title": _("Billing"),
        "page": page,
        "statements": [one for one in statements if one.methods],
        "without_method": [one.month for one in statements if not one.methods],
        "upcoming": ledger.upcoming,
    }
    pending = sum(one.is_pending for one in statements)
    return render_list(request, "billing/months.html", pending, context)


@community_view(ADMIN)
@require_safe
def month_page(request: HttpRequest, access: Access, month: Month) -> HttpResponse:
    ledger = BillingCache(access.community)
    require_among(month, ledger.months)
    checked, search = review(ledger, month), search_text(request)
    statement, earlier = checked.statement, ledger.month_before(month)
    corrections = drafts_of(statement) if statement.state == State.OUTDATED else []
    shown = statement.draft if corrections else statement
    context: dict[str, Any] = {
        "title": _("Bills for %(month)s") % {"month": formatting.month_name(month)},
        "month": month,
        "review": checked,
        "checks": [(one, _with_links(one.problems, access, month)) for one in checked.checks],
        "advice": _with_links(checked.advice, access, month),
        "job": issuing.latest_job(access.community, month),
        "statement": statement,
        "totals": shown.totals,
        "balance": shown.sums(),
        **neighbours(month, ledger.months),
    }
    if earlier and shown.totals:
        context["change"] = context["balance"].total - earlier.sums().total
    if corrections:
        wanted = search.casefold()
        found = [one for one in corrections if wanted in one.bill.member_name.casefold()]
        context |= {
            "page": paginate(request, found),
            "correction_count": len(corrections),
            "correction_sum": sum(one.gross for one in corrections),
        }
    else:
        page = paginate(request, statement.rows(search))
        context |= {"page": page, "rows": [_row(statement.bill(row), earlier) for row in page]}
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
    ledger = BillingCache(access.community)
    require_among(month, ledger.months)
    statement = ledger.statement(month, recheck=False)
    if statement.totals is None:
        return redirect_within(access, "billing:month", month)
    return csv_download(f"{access.community.slug}-{name}-{month}", rows(statement))


def _row(bill: Bill, earlier: BillingMonth | None) -> _Row:
    if earlier is None or bill.member_id not in earlier.amounts_minor:
        return _Row(bill, None)
    before = earlier.community.amount(sum(earlier.amounts_minor[bill.member_id]))
    return _Row(bill, bill.total - before)


def _with_links(
    obstacles: Sequence[Obstacle], access: Access, month: Month
) -> list[dict[str, Any]]:
    return [{"reason": one.reason, **_link(one.route, access, month)} for one in obstacles]


def _link(route: str, access: Access, month: Month) -> dict[str, Any]:
    """To the cure, or else the word that only a manager can open that page."""
    if not route:
        return {}
    cure = FixPage(route)
    if cure.needs_manager and not access.is_manager:
        return {"needs_manager": True}
    query = {"period": str(month)} if cure in (FixPage.READINGS, FixPage.UNASSIGNED) else None
    return {"url": reverse(route, args=[access.community.slug], query=query), "label": cure.label}


def require_among(month: Month, among: Sequence[Month]) -> None:
    if month not in among:
        raise Http404


def neighbours(month: Month, among: Sequence[Month]) -> dict[str, Month | None]:
    return {
        "earlier": month - 1 if month - 1 in among else None,
        "later": month + 1 if month + 1 in among else None,
    }


def render_list(
    request: HttpRequest, template: str, pending: int, context: dict[str, Any]
) -> HttpResponse:
    """While months are pending the page asks again by itself, and reloads once all are there."""
    if "HX-Request" not in request.headers:
        return render(request, template, {**context, "pending": pending})
    if pending:
        return render(request, "billing/parts/pending.html", {"pending": pending})
    return HttpResponseClientRefresh()
