"""The admin sees every bill, a member their own."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy
from django.views.decorators.http import require_safe
from django_htmx.http import HttpResponseClientRefresh

from allocation.billing import exports
from allocation.billing.bills import Bill
from allocation.billing.ledger import Ledger, bills_of
from allocation.billing.statements import State, Statement
from allocation.community import formatting
from allocation.community.access import ADMIN, MEMBER, Access
from allocation.community.web.charts import Chart, series_chart
from allocation.community.web.spreadsheets import Rows, csv_download
from allocation.community.web.views import community_view, paginate, redirect_within
from allocation.periods import Month

_MONTHS_IN_CHART = 12
_REMEDIES = {
    "decision:votes": gettext_lazy("Go to the votes"),
    "quality:overview": gettext_lazy("Upload readings or fill the gaps"),
    "metering:meters": gettext_lazy("Assign meters"),
    "community:members": gettext_lazy("Go to the members"),
    "community:prices": gettext_lazy("Set prices"),
}


@community_view(ADMIN)
@require_safe
def months(request: HttpRequest, access: Access) -> HttpResponse:
    ledger = Ledger(access.community)
    page = paginate(request, ledger.months)
    statements = ledger.statements(list(page), quickly=True)
    context = {
        "title": _("Billing"),
        "page": page,
        "statements": [one for one in statements if one.methods],
        "without_method": [one.month for one in statements if not one.methods],
        "upcoming": ledger.upcoming,
    }
    return _render_list(request, "billing/months.html", statements, context)


@community_view(ADMIN)
@require_safe
def month_page(request: HttpRequest, access: Access, month: Month) -> HttpResponse:
    ledger = Ledger(access.community)
    statement = _existing(ledger, month, among=ledger.months)
    page = paginate(request, statement.rows(request.GET.get("q", "")))
    routes = {obstacle.route for obstacle in statement.obstacles}
    context = {
        "title": _("Bills for %(month)s") % {"month": formatting.month_name(month)},
        "statement": statement,
        "balance": statement.balance(),
        "page": page,
        "bills": [statement.bill(row) for row in page],
        "remedies": [(route, label) for route, label in _REMEDIES.items() if route in routes],
        **_neighbours(month, ledger.months),
    }
    return render(request, "billing/month.html", context)


@community_view(ADMIN)
@require_safe
def member_bill(request: HttpRequest, access: Access, month: Month, member_id: int) -> HttpResponse:
    member = get_object_or_404(access.community.members, pk=member_id)
    ledger = Ledger(access.community)
    statement = _existing(ledger, month, among=ledger.months)
    bill = statement.bill_of(member.pk)
    if bill is None:
        return redirect_within(access, "billing:month", month)
    names = {"member": member.name, "month": formatting.month_name(month)}
    context = {"title": _("%(member)s, %(month)s") % names, "statement": statement, "bill": bill}
    return render(request, "billing/member_bill.html", context)


@community_view(ADMIN)
@require_safe
def bills_csv(request: HttpRequest, access: Access, month: Month) -> HttpResponse:
    return _download(access, month, "bills", exports.bill_rows)


@community_view(ADMIN)
@require_safe
def lines_csv(request: HttpRequest, access: Access, month: Month) -> HttpResponse:
    return _download(access, month, "bill-lines", exports.line_rows)


@community_view(MEMBER)
@require_safe
def my_bills(request: HttpRequest, access: Access) -> HttpResponse:
    member, ledger = access.own_member(), Ledger(access.community)
    page = paginate(request, ledger.months_of(member))
    statements = ledger.statements(list(page), quickly=True)
    bills = bills_of(member, statements)
    rows = [(one, bills.get(one.month)) for one in statements]
    context = {
        "title": _("My bills"),
        "page": page,
        "rows": rows,
        "latest": None if page.has_previous() else next(iter(bills.values()), None),
        "bills_chart": _chart(rows, access.community.currency),
        "upcoming": ledger.upcoming,
    }
    return _render_list(request, "billing/mine.html", statements, context)


@community_view(MEMBER)
@require_safe
def my_bill(request: HttpRequest, access: Access, month: Month) -> HttpResponse:
    member, ledger = access.own_member(), Ledger(access.community)
    own_months = ledger.months_of(member)
    statement = _existing(ledger, month, among=own_months)
    context = {
        "title": _("My bill for %(month)s") % {"month": formatting.month_name(month)},
        "statement": statement,
        "bill": statement.bill_of(member.pk),
        **_neighbours(month, own_months),
    }
    return render(request, "billing/my_bill.html", context)


def _existing(ledger: Ledger, month: Month, *, among: Sequence[Month]) -> Statement:
    if month not in among:
        raise Http404
    return ledger.statement(month)


def _neighbours(month: Month, among: Sequence[Month]) -> dict[str, Month | None]:
    return {
        "earlier": month - 1 if month - 1 in among else None,
        "later": month + 1 if month + 1 in among else None,
    }


def _render_list(
    request: HttpRequest, template: str, statements: Sequence[Statement], context: dict[str, Any]
) -> HttpResponse:
    """While months are pending the page asks again by itself, and reloads once all are there."""
    pending = sum(one.state == State.PENDING for one in statements)
    if "HX-Request" not in request.headers:
        return render(request, template, {**context, "pending": pending})
    if pending:
        return render(request, "billing/parts/pending.html", {"pending": pending})
    return HttpResponseClientRefresh()


def _download(
    access: Access, month: Month, name: str, rows: Callable[[Statement], Rows]
) -> HttpResponse:
    ledger = Ledger(access.community)
    statement = _existing(ledger, month, among=ledger.months)
    if statement.totals is None:
        return redirect_within(access, "billing:month", month)
    return csv_download(f"{access.community.slug}-{name}-{month}", rows(statement))


def _chart(newest_first: Sequence[tuple[Statement, Bill | None]], currency: str) -> Chart | None:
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
        labels=[_chart_label(statement) for statement, _bill in rows],
        series={_("Amount"): [bill.total if bill else None for _statement, bill in rows]},
        show=partial(formatting.money, currency=currency),
        style="columns",
    )


def _chart_label(statement: Statement) -> str:
    name = formatting.month_name(statement.month, short=True)
    return _("%(month)s (part)") % {"month": name} if statement.state == State.PART_MONTH else name
