"""Every page, chart, CSV and API answer with a compared figure says what is wrong with it."""

import csv
import io
import re
from datetime import timedelta
from decimal import Decimal
from html import unescape
from urllib.parse import unquote

from django.urls import reverse

from allocation.community.models import Price
from allocation.engine.core.series import Quality
from allocation.metering.readings.store import store_series
from allocation.network.settings import set_network
from decision.ballots import cast_ballot
from decision.votes import close_vote, draft_vote, open_vote
from tests.support.cast import by_manager
from tests.support.network_bills import add_network_cost, lay_feeder
from tests.support.routes import routes
from tests.support.scenario import FIRST_MONTH, compare, equip, readings

BOTH = {"out-of-date", "estimate"}
# A new route of the comparison must show its marks, or be named here.
WITHOUT_COMPARED_FIGURES = {
    "comparison": {
        *("start", "method-settings", "variant-add", "variant-remove", "sharing", "coefficients"),
        *("supplier-invoices", "supplier-invoice-remove"),
    },
    "comparison-api": {
        *("comparisons", "methods", "method", "variants", "variant", "sharing", "coefficients"),
        "grid-cost",
    },
}


def marks_in_csv(text):
    _headings, *rows = csv.reader(io.StringIO(text.removeprefix("\ufeff")))
    (found,) = {
        frozenset(re.findall("out-of-date|estimate", row[-1].lower().replace(" ", "-")))
        for row in rows
    }
    return found


def marks_in(response):
    """Those of the answer itself, and of each chart's CSV."""
    assert response.status_code == 200
    if response["Content-Type"].startswith("text/csv"):
        return [marks_in_csv(response.text)]
    if response["Content-Type"].startswith("text/html"):
        charts = re.findall(r'href="data:text/csv;charset=utf-8,([^"]*)"', response.text)
        on_page = set(re.findall(r'data-mark="([\w-]+)"', response.text))
        return [on_page, *(marks_in_csv(unquote(unescape(chart))) for chart in charts)]
    answer = response.json()
    fields = {"out-of-date": "out_of_date", "estimate": "estimated_share"}
    rows = answer.get("results", [answer.get("result", answer)])
    return [{mark for mark, field in fields.items() if row[field]} for row in rows]


def answers(cast, signed_in, api, question):
    """From a manager who is a member too, so that every route admits them."""
    comparison = cast.community.comparisons.filter(question=question).first()
    cast.community.appointments.get_or_create(user=cast.ana.user, role="manager")
    pages, client = signed_in(cast.ana.user), api(cast.ana.user)
    values = {
        "slug": "elm",
        "key": "equal",
        "member_id": cast.ben.pk,
        "comparison_id": comparison.pk,
    }
    query = {"question": question, "first": "equal", "second": "flat_energy"}
    yield "home", pages.get(reverse("community-home", args=["elm"]))
    for name, (parameters, _view) in routes():
        namespace, _, route = name.rpartition(":")
        is_for_feeder = "feeder" in route or route == "my-place"
        if route in WITHOUT_COMPARED_FIGURES.get(namespace, {route}) or (
            is_for_feeder and question == "energy"
        ):
            continue
        url = reverse(name, kwargs={one: values[one] for one in parameters})
        if namespace == "comparison":
            yield name, pages.get(url, query)
        else:
            yield (
                name,
                client.get(url, query if route == "side-by-side" else {"question": question}),
            )


def add_a_month_with_estimates(cast):
    zone = cast.community.zone
    series = readings(zone, *(FIRST_MONTH + 1).span_s(zone))
    series[0].quality[0] = Quality.LIKE_DAYS
    store_series(**by_manager(cast), series=series)


def test_every_route_with_a_compared_figure_has_its_marks(cast, signed_in, api):
    equip(cast, months=1)
    add_network_cost(cast)
    lay_feeder(cast)
    set_network(**by_manager(cast), capacity_kw=Decimal(4))
    compare(cast)
    for name, response in answers(cast, signed_in, api, "energy"):
        assert not any(marks_in(response)), name

    add_a_month_with_estimates(cast)
    compare(cast)
    compare(cast, "network")
    Price.objects.filter(kind="buy").update(per_kwh=1)
    walked = set()
    for question in ("energy", "network"):
        for name, response in answers(cast, signed_in, api, question):
            walked.add(name)
            assert {frozenset(one) for one in marks_in(response)} == {frozenset(BOTH)}, name
    assert {"comparison:members-csv", "comparison:method", "comparison-api:my-place"} <= walked


def test_a_vote_shows_the_marks_of_the_figures_it_began_with(cast, signed_in, api):
    equip(cast, months=1)
    add_a_month_with_estimates(cast)
    compare(cast)
    last_day = cast.community.today() + timedelta(days=7)
    vote = draft_vote(**by_manager(cast), title="Vote", last_day=last_day)
    open_vote(vote=vote, actor=cast.manager)
    Price.objects.filter(kind="buy").update(per_kwh=1)
    pages, client, where = signed_in(cast.ana.user), api(cast.ana.user), ["elm", vote.pk]
    assert marks_in(pages.get(reverse("decision:vote", args=where)))[0] == BOTH
    preview = reverse("decision-api:ballot-preview", args=where)
    assert marks_in(client.post(preview, {"ticked": ["fairness"]}, format="json")) == [BOTH]
    cast_ballot(vote=vote, member=cast.ana, ticked=["fairness"])
    close_vote(vote=vote, actor=cast.manager)
    assert marks_in(pages.get(reverse("decision:vote", args=where)))[0] == BOTH
