"""Moving through months."""

from collections.abc import Sequence
from typing import Any

from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render
from django_htmx.http import HttpResponseClientRefresh

from allocation.periods import Month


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
