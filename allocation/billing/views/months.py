"""The admin's months: checking, issuing and downloading."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import reverse
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST, require_safe

from allocation.billing import exports, issuing
from allocation.billing.bills import Bill, Obstacle
from allocation.billing.checks import review
from allocation.billing.cures import Cure
from allocation.billing.drafts import drafts_of
from allocation.billing.ledger import Ledger
from allocation.billing.statements import State, Statement
from allocation.billing.views.lists import neighbours, render_list, require_among
from allocation.community import formatting
from allocation.community.access import ADMIN, Access
from allocation.community.web.spreadsheets import Rows, csv_download
from allocation.community.web.views import (
    community_view,
    errors_as_messages,
    paginate,
    redirect_within,
    search_text,
)
from allocation.periods import Month


@dataclass(frozen=True)
class _Row:
    bill: Bill
    # Against the month before; None for somebody who had no bill then.
    change: Decimal | None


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
    pending = sum(one.is_pending for one in statements)
    return render_list(request, "billing/months.html", pending, context)


@community_view(ADMIN)
@require_safe
def month_page(request: HttpRequest, access: Access, month: Month) -> HttpResponse:
    ledger = Ledger(access.community)
    require_among(month, ledger.months)
    checked, search = review(ledger, month), search_text(request)
    statement, earlier = checked.statement, ledger.month_before(month)
    corrections = drafts_of(statement) if statement.state == State.OUTDATED else []
    shown = statement.draft if corrections else statement
    context: dict[str, Any] = {
        "title": _("Bills for %(month)s") % {"month": formatting.month_name(month)},
        "month": month,
        "review": checked,
        "checks": [(one, _with_cures(one.problems, access, month)) for one in checked.checks],
        "advice": _with_cures(checked.advice, access, month),
        "job": issuing.latest_job(access.community, month),
        "statement": statement,
        "totals": shown.totals,
        "balance": shown.balance(),
        **neighbours(month, ledger.months),
    }
    if earlier and shown.totals:
        context["change"] = context["balance"].total - earlier.balance().total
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
    access: Access, month: Month, name: str, rows: Callable[[Statement], Rows]
) -> HttpResponse:
    ledger = Ledger(access.community)
    require_among(month, ledger.months)
    statement = ledger.statement(month, recheck=False)
    if statement.totals is None:
        return redirect_within(access, "billing:month", month)
    return csv_download(f"{access.community.slug}-{name}-{month}", rows(statement))


def _row(bill: Bill, earlier: Statement | None) -> _Row:
    if earlier is None or bill.member_id not in earlier.amounts_minor:
        return _Row(bill, None)
    before = earlier.community.amount(sum(earlier.amounts_minor[bill.member_id]))
    return _Row(bill, bill.total - before)


def _with_cures(
    obstacles: Sequence[Obstacle], access: Access, month: Month
) -> list[dict[str, Any]]:
    return [{"reason": one.reason, **_link(one.route, access, month)} for one in obstacles]


def _link(route: str, access: Access, month: Month) -> dict[str, Any]:
    """To the cure, or else the word that only a manager can open that page."""
    if not route:
        return {}
    cure = Cure(route)
    if cure.needs_manager and not access.is_manager:
        return {"needs_manager": True}
    query = {"period": str(month)} if cure in (Cure.READINGS, Cure.UNASSIGNED) else None
    return {"url": reverse(route, args=[access.community.slug], query=query), "label": cure.label}
