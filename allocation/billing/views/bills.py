"""One member's bills and invoices, for them or for an admin."""

from collections.abc import Sequence
from functools import partial
from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.utils.translation import gettext as _
from django.views.decorators.http import require_safe

from allocation.billing.bills import Bill
from allocation.billing.drafts import Draft, drafts_of
from allocation.billing.ledger import Ledger, bills_of
from allocation.billing.statements import State, Statement, invoices_visible_to
from allocation.billing.views.lists import neighbours, render_list, require_among
from allocation.community import formatting
from allocation.community.access import ADMIN, MEMBER, Access
from allocation.community.models import Member
from allocation.community.web.charts import Chart, series_chart
from allocation.community.web.views import community_view, paginate, redirect_within
from allocation.periods import Month

_MONTHS_IN_CHART = 12


@community_view(MEMBER)
@require_safe
def my_bills(request: HttpRequest, access: Access) -> HttpResponse:
    member, ledger = access.own_member(), Ledger(access.community)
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
    member, ledger = access.own_member(), Ledger(access.community)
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
    ledger = Ledger(access.community)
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


def _explained(ledger: Ledger, statement: Statement, member: Member) -> dict[str, Any]:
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
        labels=[_chart_label(statement, bill) for statement, bill in rows],
        series={_("Amount"): [bill.total if bill else None for _statement, bill in rows]},
        show=partial(formatting.money, currency=currency),
        style="columns",
    )


def _chart_label(statement: Statement, bill: Bill | None) -> str:
    name = formatting.month_name(statement.month, short=True)
    is_part_month = bill and bill.span.is_part_month
    return _("%(month)s (part)") % {"month": name} if is_part_month else name
