from django.urls import reverse

from tests.browser import chromium, sign_in
from tests.cast import PASSWORD
from tests.comparison.scenario import compare, equip
from tests.journeys.people import Person


def test_charts_work_under_the_policy_and_inline_code_does_not(cast, live_server):
    equip(cast, months=1)
    compare(cast)
    with chromium() as browser:
        ana = Person(browser)
        sign_in(ana.page, live_server.url, cast.ana.email, PASSWORD)
        response = ana.page.goto(live_server.url + reverse("comparison:mine", args=["elm"]))
        assert "unsafe" not in response.headers["content-security-policy"]
        ana.sees_a_chart()
        # One of the rules that Plotly adds while it runs.
        position = "getComputedStyle(document.querySelector('.main-svg')).position"
        assert ana.page.evaluate(position) == "absolute"
        ana.page.get_by_text("Show as a table").first.click()
        assert b"," in ana.download("Download as CSV")

        with ana.page.expect_console_message():
            ana.page.evaluate(
                "document.head.append(Object.assign("
                "document.createElement('script'), {text: 'window.ran = true'}))"
            )
        assert not ana.page.evaluate("window.ran")
        assert ana.script_errors
