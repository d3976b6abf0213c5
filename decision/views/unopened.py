"""The page of a vote that has not opened yet."""

from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from allocation.community.access import Access
from allocation.comparison.periods import span_in_words
from decision.models import Vote
from decision.paper import method_names
from decision.paper_context import paper_context
from decision.readiness import readiness


def unopened_page(request: HttpRequest, access: Access, vote: Vote) -> HttpResponse:
    ready = readiness(vote)
    context: dict[str, Any] = {
        "title": vote.shown_title,
        "vote": vote,
        "ready": ready,
        "starts_later": vote.first_day and vote.first_day > access.community.today(),
        "out_of_reach": sum(not (member.user_id or member.email) for member in ready.roll),
    }
    if ready.comparison and ready.paper:
        context |= paper_context(vote, ready.paper) | {
            "span": span_in_words(ready.comparison.months),
            "method_names": list(method_names(ready.paper).values()),
            "estimates": ready.estimates,
            "changes": ready.out_of_date,
        }
    return render(request, "decision/draft.html", context)
