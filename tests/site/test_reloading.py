"""Pages that reload when their work is done, with the server's answers held back at will."""

from django.contrib.staticfiles import finders

from tests.support.browser import chromium

PAGE = """<script src="/django_htmx/htmx-2.min.js"></script><script src="/portal.js"></script>
<p hx-get="/progress" hx-trigger="load"></p><a href="/next">Next</a>"""


def test_finished_work_does_not_cancel_a_link_that_is_opening():
    held = {}

    def answer(route):
        path = route.request.url.removeprefix("http://localhost/")
        if path.endswith(".js"):
            route.fulfill(path=finders.find(path))
        elif path:
            held[path] = route
        else:
            route.fulfill(body=PAGE, content_type="text/html")

    with chromium() as browser:
        page = browser.new_page()
        page.route("**/*", answer)
        page.goto("http://localhost/")
        page.click("a", no_wait_after=True)
        while not {"progress", "next"} <= held.keys():
            page.wait_for_timeout(20)
        held["progress"].fulfill(headers={"HX-Refresh": "true"})
        page.wait_for_timeout(500)
        held["next"].fulfill(body="Arrived", content_type="text/html")
        page.wait_for_url("**/next", timeout=5000)
        assert page.inner_text("body") == "Arrived"
