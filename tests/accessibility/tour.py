"""Collects the pages that people get from the routes of routes.txt."""

from dataclasses import dataclass
from html.parser import HTMLParser

from django.db import transaction
from django.test import Client
from django.urls import reverse

from tests.support.routes import routes, table

# No pages, and either slow to make or never found.
NO_PAGES = {
    "health",
    "plotly-script",
    "api-schema",
    "api-no-such-route",
    "delivery:pdf",
    "delivery:zip",
}


@dataclass(frozen=True)
class Page:
    where: str
    html: str


class Markup(HTMLParser):
    """Each kind of element in a page: its tag, classes and attribute names, and its parent's."""

    def __init__(self, html):
        super().__init__()
        self.kinds, self._open = set(), [("",)]
        self.feed(html)

    def handle_starttag(self, tag, attrs):
        values = dict(attrs)
        kind = (tag, values.get("class"), values.get("type"), *sorted(values))
        self.kinds.add((self._open[-1], kind))
        if tag not in ("meta", "link", "img", "input", "br", "hr", "col"):
            self._open.append(kind)

    def handle_endtag(self, tag):
        if self._open[-1][0] == tag:
            self._open.pop()


def _visitors(people):
    """Whoever sees the least of a page, and whoever sees the most."""
    if "anonymous" in people:
        return ["anonymous"]
    staff = [person for person in ("manager", "admin") if person in people]
    return ["member"] * ("member" in people) + staff[:1]


class Tour:
    """Keeps the first page of each route and template, and any other that has new markup."""

    def __init__(self, cast):
        self.pages, self.answered, self._seen = [], set(), set()
        self.clients = {"anonymous": Client()}
        users = {"member": cast.ana.user, "manager": cast.manager, "admin": cast.admin}
        for person, user in users.items():
            self.clients[person] = Client()
            self.clients[person].force_login(user)
        self.arguments, self._posted = {}, set()
        known = dict(routes())
        self._parameters = {name: details[0] for name, details in known.items()}
        self.allowed = {
            name: _visitors(people)
            for name, method, people in table()
            if method == "GET" and not hasattr(known[name][1], "cls") and name not in NO_PAGES
        }

    def url(self, name, **arguments):
        values = self.arguments | arguments
        return reverse(name, kwargs={key: values[key] for key in self._parameters[name]})

    def walk(self, *parts, query="", **arguments):
        """Open each route whose name or parameters hold one of `parts`; send its form empty."""
        for name, people in self.allowed.items():
            words = " ".join([name, *self._parameters[name]])
            if parts and not any(part in words for part in parts):
                continue
            if not set(self._parameters[name]) <= set(self.arguments | arguments):
                continue
            url = self.url(name, **arguments) + query
            for person in people:
                with transaction.atomic():
                    response = self.visit(person, url)
                    if name not in self._posted and "form" in (response.context or ()):
                        self._posted.add(name)
                        self.keep(f"POST {url} as {person}", self.clients[person].post(url))
                    transaction.set_rollback(True)

    def visit(self, person, url, data=None, **options):
        client = self.clients[person]
        response = client.get(url, **options) if data is None else client.post(url, data, **options)
        if response.status_code not in (400, 404):
            self.answered.add(response.resolver_match.view_name)
        self.keep(f"{url} as {person}", response, is_own_page=response.status_code == 200)
        return response

    def keep(self, where, response, *, is_own_page=False):
        if response.streaming or b"<!DOCTYPE html>" not in response.content[:50]:
            return
        names, html = [one.name for one in response.templates], response.content.decode()
        marks = Markup(html).kinds | set(names)
        if is_own_page:
            marks.add((response.resolver_match.view_name, names[0]))
        if not marks <= self._seen:
            self._seen |= marks
            self.pages.append(Page(where, html))
