"""Every page of routes.txt, in the states that states.py takes a community through."""

import json
import re

import pytest
from django.db import transaction

from tests.accessibility.inspector import inspector, page_with
from tests.accessibility.states import tour_of_every_state
from tests.support.cast import make_cast

pytestmark = [pytest.mark.django_db, pytest.mark.one_database_is_enough]


@pytest.fixture(scope="module")
def tour(django_db_setup, django_db_blocker):
    with django_db_blocker.unblock(), transaction.atomic():
        finished = tour_of_every_state(make_cast())
        transaction.set_rollback(True)
    return finished


def test_the_tour_reaches_every_route_and_forms_with_errors(tour):
    assert set(tour.allowed) - tour.answered == set()
    assert sum('aria-invalid="true"' in page.html for page in tour.pages) >= 10


def test_axe_finds_no_fault_on_any_page_and_every_fault_of_a_bad_one(tour):
    bad_page = page_with("""<h1>Bad</h1><input><ul class="errorlist" id="e"><li>Wrong</li></ul>
        <p style="color: #222">Too dark at night</p><b style="color: #ddd">Too pale by day</b>
        <div style="width: 400px">Too wide</div>""")
    with inspector() as browser:
        faults = [(page.where, fault) for page in tour.pages for fault in browser.faults(page.html)]
        # Last, to show that skipping what was already seen hides nothing new.
        control = {fault.split(":")[0] for fault in browser.faults(bad_page)}
    assert control == {"label", "color-contrast", "dark color-contrast", "overflow", "loose-error"}
    assert not faults, "\n".join(map(str, faults))


def without_colour(trace):
    line, marker = trace.get("line", {}), trace.get("marker", {})
    marks = trace.get("mode") != "lines" and (marker.get("symbol"), str(marker.get("pattern")))
    return trace["type"], trace.get("mode"), line.get("dash"), line.get("width"), marks


def test_no_chart_of_the_site_relies_on_colour_alone(tour):
    figures = [
        json.loads(source)
        for page in tour.pages
        for source in re.findall(r'type="application/json">(\{"data".*?)</script>', page.html)
    ]
    kinds = {trace["type"] for figure in figures for trace in figure["data"]}
    assert kinds == {"bar", "box", "heatmap", "scatter"}
    for figure in figures:
        traces, layout = figure["data"], figure["layout"]
        if "ticktext" not in layout["yaxis"]:  # Otherwise each row has its name beside it.
            assert len({without_colour(trace) for trace in traces}) == len(traces), layout
            assert len(traces) == 1 or layout["showlegend"]
        for trace in traces:
            if trace["type"] == "heatmap":
                assert trace["texttemplate"] == "%{text}"
