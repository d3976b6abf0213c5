"""Helpers that most pages need: paging, searching, refusals as messages, months in routes."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from django.contrib import messages
from django.core.paginator import Page, Paginator
from django.http import HttpRequest
from django.utils.http import url_has_allowed_host_and_scheme

from allocation.errors import InputError
from allocation.periods import Month
from allocation.toolkit.validation import one_line

ROWS_PER_PAGE = 50


# Longer than any name, and far below the length at which SQLite refuses a pattern.
_LONGEST_SEARCH_CHARS = 300


def own_address(wanted: str | None) -> str:
    """A path on this site as it is; anything else leads to the start page."""
    is_ours = wanted and wanted.startswith("/") and url_has_allowed_host_and_scheme(wanted, None)
    return wanted if wanted and is_ours else "/"


@contextmanager
def errors_as_messages(request: HttpRequest) -> Iterator[None]:
    """For a button without a form: show a refusal on the next page."""
    try:
        yield
    except InputError as error:
        messages.error(request, str(error), extra_tags=error.code)


def search_text(request: HttpRequest, box: str = "q") -> str:
    """What was typed into a search box, in a form that every database takes."""
    return one_line(request.GET.get(box, ""))[:_LONGEST_SEARCH_CHARS]


def paginate(request: HttpRequest, rows: Any) -> Page[Any]:
    return Paginator(rows, ROWS_PER_PAGE).get_page(request.GET.get("page"))


class MonthConverter:
    """`<month:month>` in a route."""

    regex = "[0-9]{4}-[0-9]{2}"

    def to_python(self, value: str) -> Month:
        return Month.parse(value)

    def to_url(self, value: Month | str) -> str:
        return str(value)
