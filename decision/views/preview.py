"""The page of a vote that has not opened yet."""

from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from allocation.community.access import Access
from allocation.comparison.periods import span_in_words
from allocation.comparison.runs import changes_since
from decision.drafts import readiness
from decision.models import Vote
from decision.presentation import paper_context


def unopened_page(request: HttpRequest, access: Access, vote: Vote) -> HttpResponse:
    context = {"title": vote.title, "vote": vote}
    return render(request, "decision/draft.html", context | _draft_context(vote))


def _draft_context(vote: Vote) -> dict[str, Any]:
    ready = readiness(vote)
    context = {
        "ready": ready,
        "without_account": sum(member.user_id is None for member in ready.roll),
    }
    if ready.comparison is None or ready.paper is None:
        return context
    return {
        **context,
        **paper_context(vote, ready.paper),
        "span": span_in_words(ready.comparison.months),
        "changes": changes_since(ready.comparison),
    }
