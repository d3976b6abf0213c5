from datetime import timedelta

from django.urls import reverse

from decision.casting import cast_ballot
from decision.closing import close_vote
from decision.drafts import draft_vote, open_vote
from tests.browser import chromium, sign_in
from tests.cast import PASSWORD
from tests.comparison.scenario import compare, equip
from tests.journeys.people import Person


def closed_vote(cast):
    last_day = cast.community.today() + timedelta(days=7)
    vote = draft_vote(community=cast.community, actor=cast.manager, title="Vote", last_day=last_day)
    open_vote(vote=vote, actor=cast.manager)
    for member, ticked in [
        (cast.ana, "fairness"),
        (cast.ben, "reflectiveness"),
        (cast.cho, "fairness"),
    ]:
        cast_ballot(vote=vote, member=member, ticked=[ticked])
    close_vote(vote=vote, actor=cast.manager)
    return vote


def test_charts_work_under_the_policy_and_inline_code_does_not(cast, live_server):
    equip(cast, months=1)
    compare(cast)
    vote = closed_vote(cast)
    with chromium() as browser:
        ana = Person(browser)
        ana.page.set_default_timeout(20_000)
        sign_in(ana.page, live_server.url, cast.ana.email, PASSWORD)
        response = ana.page.goto(live_server.url + reverse("comparison:mine", args=["elm"]))
        assert "unsafe" not in response.headers["content-security-policy"]
        ana.sees_a_chart()
        # One of the rules that Plotly adds while it runs.
        position = "getComputedStyle(document.querySelector('.main-svg')).position"
        assert ana.page.evaluate(position) == "absolute"
        ana.page.get_by_text("Show as a table").first.click()
        assert b"," in ana.download("Download as CSV")

        ana.page.goto(live_server.url + reverse("decision:vote", args=["elm", vote.pk]))
        ana.page.locator(".heatmaplayer image").first.wait_for(state="attached")
        ana.page.goto(live_server.url + reverse("decision:firmness", args=["elm", vote.pk]))
        sentence = ana.page.inner_text("#size-sentence")
        ana.page.press("#size-slider [name=size]", "Home")
        assert ana.page.inner_text("#size-sentence") != sentence
        assert not ana.script_errors

        with ana.page.expect_console_message():
            ana.page.evaluate(
                "document.head.append(Object.assign("
                "document.createElement('script'), {text: 'window.ran = true'}))"
            )
        assert not ana.page.evaluate("window.ran")
        assert ana.script_errors
