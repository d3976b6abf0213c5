"""Shows pages in Chromium at a phone's width, and asks axe-core what is wrong with them."""

from contextlib import contextmanager
from importlib.resources import files
from pathlib import Path
from urllib.parse import urlsplit

from django.contrib.staticfiles import finders
from django.template import Context, Template

from tests.support.browser import PHONE, chromium

SITE = "http://testserver"


class Inspector:
    def __init__(self, tab):
        self.tab = tab

    def faults(self, html):
        found, has_new_text = self.tab.evaluate("(html) => audit(html)", html)
        if has_new_text:
            self.tab.emulate_media(color_scheme="dark")
            found += [f"dark {fault}" for fault in self.tab.evaluate("contrastFaults()")]
            self.tab.emulate_media(color_scheme="light")
        return found

    def overflows(self, html, width_px):
        self.tab.set_viewport_size(PHONE | {"width": width_px})
        return self.tab.evaluate("(html) => (layOut(html), isTooWide())", html)


@contextmanager
def site_showing(html):
    """A tab with this page, and the site's own styles and scripts."""

    def answer(route):
        path = urlsplit(route.request.url).path
        if "plotly" in path:
            route.fulfill(path=files("plotly") / "package_data" / "plotly.min.js")
        elif path.startswith("/static/"):
            route.fulfill(path=finders.find(path.removeprefix("/static/")))
        else:
            route.fulfill(body=html, content_type="text/html")

    with chromium() as browser:
        tab = browser.new_page(viewport=PHONE)
        tab.route("**/*", answer)
        tab.goto(SITE)
        yield tab


def page_with(content, **context):
    source = '{% extends "base.html" %}{% block content %}' + content + "{% endblock %}"
    return Template(source).render(Context({"title": "Example", **context}))


@contextmanager
def inspector():
    with site_showing(page_with("")) as tab:
        tab.add_script_tag(content=(files("axe_playwright_python") / "axe.min.js").read_text())
        tab.add_script_tag(path=Path(__file__).with_name("audit.js"))
        yield Inspector(tab)
