"""No page or API answer asks more of the database, or lists everybody, as the community grows."""

import re
from dataclasses import replace

import pytest
from django.core.cache import cache
from django.db import transaction

from allocation.community.models import Community
from allocation.toolkit.views import ROWS_PER_PAGE
from benchmarks import community as synthetic
from benchmarks import history, readings
from benchmarks.tour import is_page, visits
from tests.site.sql import sql_statements

SMALL, LARGER = 8, ROWS_PER_PAGE + 4
TWO_MONTHS_OF_SLOTS = (31 + 28) * 96
# Every invoice as a PDF, and the API's description: too slow for what they would show here.
LEFT_OUT = ("delivery:zip", "delivery-api:zip", "api-schema")


def two_months(members):
    end = TWO_MONTHS_OF_SLOTS
    return [
        replace(one, milli_wh=one.milli_wh[:end], quality=one.quality[:end])
        for one in synthetic.series(members)
    ]


def tour(members):
    """By visit: the number of queries, and the response."""
    seen = {}
    cache.clear()
    with transaction.atomic():
        readings.build(members)
        history.build(members)
        for visit in visits(Community.objects.get()):
            if not visit.label.startswith(LEFT_OUT):
                with sql_statements() as queries:
                    response = visit.fetch()
                seen[visit.label] = len(queries), response
        transaction.set_rollback(True)
    return seen


@pytest.mark.django_db
def test_queries_stay_constant_and_lists_are_paged_and_searchable(monkeypatch):
    monkeypatch.setattr(readings, "series", two_months)
    small, larger = tour(SMALL), tour(LARGER)
    pages = {label: one.text for label, (_count, one) in larger.items() if is_page(one)}
    names = {label: len(set(re.findall(r"home-\d{4}", text))) for label, text in pages.items()}
    assert names["community:members as office"] == ROWS_PER_PAGE
    assert {
        "more queries": {
            label: (small[label][0], count)
            for label, (count, _response) in larger.items()
            if count > small[label][0]
        },
        "lists everybody": [label for label in pages if names[label] == LARGER],
        "cannot be searched": [
            label for label, text in pages.items() if "page=2" in text and 'name="q"' not in text
        ],
    } == {"more queries": {}, "lists everybody": [], "cannot be searched": []}
