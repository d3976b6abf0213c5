"""Presses every button of every page that the tour opens, and notes what goes wrong."""

import json
import re
from collections import Counter, defaultdict
from contextlib import contextmanager
from copy import deepcopy
from datetime import date, timedelta
from urllib.parse import urlsplit

from django import forms
from django.apps import apps
from django.conf import settings
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import transaction
from django.test import Client
from django.urls import resolve

from allocation.community.models import User
from allocation.toolkit.forms import EditForm
from tests.accessibility.tour import Tour
from tests.site.sql import sql_statements
from tests.support import camt
from tests.support.cast import PASSWORD
from tests.support.html_forms import presses


def _file(content):
    return SimpleUploadedFile("list.csv", content)


# Tables that note a visit, or a try, and hold nothing that anybody entered.
_BOOKKEEPING = ("django_session", "submissions_submission", "accounts_attempt")
_TRIES_PER_BUTTON = 4
_TOMORROW = str(date.today() + timedelta(days=1))  # noqa: DTZ011
_BY_TYPE = {"password": PASSWORD, "email": "zed@example.org", "date": _TOMORROW, "time": "12:00"}
_BY_NAME = {"username": "admin@example.org"}
# Where those would be refused.
_BY_ROUTE = {
    "community:arrangement": {"arrangement": "own_supplier"},
    "comparison:variant-add": {"name": "Other", "price": "0,17"},
    "decision:proxy": {"holder_name": "cho@example.org"},
    "feeder:import-places": {"file": _file(b"meter,bus\nana-meter,grid\n")},
    "feeder:upload": {
        "file": _file(b"from_bus,to_bus,r_ohm,x_ohm,rating_kva,cost\ngrid,lane,0.2,0.01,60,1\n")
    },
    "metering:assign-meter": {"start": "2090-01-01"},
    "metering:meter": {"code": "cellar"},
    "payments:assign": {"batch": ""},
    "payments:bank": {"file": _file(camt.statement(camt.entry("1.23", ref="walk")))},
    "whatif:start": {"count": "2"},
}


def _entry(name, control):
    if control.get("type") == "file":
        return _file(b"name,shares\nana,1\n")
    if choices := control["choices"]:
        return choices[len(name) % len(choices)]
    return _BY_NAME.get(name) or _BY_TYPE.get(control.get("type"), "1")


@contextmanager
def _undone():
    with transaction.atomic():
        yield
        transaction.set_rollback(True)


def _send(client, url, data):
    """The answer, and each change to the database as a verb and a table."""
    with sql_statements() as queries:
        response = client.post(url, deepcopy(data))
    found = (re.match(r'(INSERT|UPDATE|DELETE)[A-Z ]*"(\w+)"', sql) for sql in queries)
    return response, {one.groups() for one in found if one and one[2] not in _BOOKKEEPING}


def _is_refusal(response):
    said = getattr(response.wsgi_request, "_messages", ())
    return (
        response.status_code >= 400
        or b'aria-invalid="true"' in response.getvalue()
        or b'role="alert"' in response.getvalue()
        or any(one.level_tag == "error" for one in said)
    )


def _rows(changes):
    tables = {table for _verb, table in changes} - {"community_auditentry", "community_job"}
    return {
        model: list(model._base_manager.order_by("pk").values())
        for model in apps.get_models()
        if model._meta.db_table in tables
    }


class FormWalk(Tour):
    """In German, whose decimal commas must survive a form, and whose words are the longest."""

    def __init__(self, cast):
        super().__init__(cast)
        self.faults, self.carried_out, self.guarded = defaultdict(set), set(), set()
        self.prefilled, self.pressed, self._tries = set(), set(), Counter()
        self.clients["anonymous"].cookies[settings.LANGUAGE_COOKIE_NAME] = "de"
        self._strict = Client(enforce_csrf_checks=True)
        User.objects.update(language="de")

    def visit(self, person, url, data=None, **options):
        response = super().visit(person, url, data, **options)
        if response.status_code == 200 and response.context:
            page, form = response.resolver_match.view_name, response.context.get("form")
            found = presses(response)
            if isinstance(form, forms.BaseForm) and (own := _own_press(form, found)):
                self._check_fields(page, form, response)
                self._check_editing(page, form, person, own)
            for press in found:
                self._press_twice(page, person, press)
        return response

    def _browser(self, person):
        self._strict.cookies = deepcopy(self.clients[person].cookies)
        return self._strict

    def _check_fields(self, page, form, response):
        for field in form:
            if f'name="{field.html_name}' not in response.content.decode():
                self.faults["field not shown"].add((page, field.name))

    def _check_editing(self, page, form, person, press):
        typed = [one for one in form if one.initial and one.html_name in press.data]
        if not typed or form.is_bound or page in self.guarded:
            return
        if not isinstance(form, EditForm):
            self.prefilled.add(page)
            return
        if "seen" not in press.data:
            self.faults["saves over a newer change"].add(page)
            return
        self.guarded.add(page)
        # As if the page had shown an empty field, and somebody had filled it since.
        name = typed[0].html_name
        seen = json.loads(press.data["seen"][0]) | {name: 0}
        stale = press.data | {name: "", "seen": json.dumps(seen)}
        with _undone():
            response, changes = _send(self._browser(person), press.action, stale)
        if changes or not response.context["form"].has_error("__all__", "overtaken"):
            self.faults["saves over a newer change"].add(page)

        with _undone():
            _response, changes = _send(self._browser(person), press.action, press.data)
            after = _rows(changes)
        for model, rows in _rows(changes).items():
            if any(row not in after[model] for row in rows):
                self.faults["an untouched form changes something"].add((page, model.__name__))

    def _press_twice(self, page, person, press):
        route = resolve(urlsplit(press.action).path).view_name
        button = route, press.button.get("name"), press.button.get("class")
        if self._tries[button] >= _TRIES_PER_BUTTON:
            return
        self._tries[button] += 1
        self.pressed.add(route)
        needed = {name: one for name, one in press.blanks.items() if "required" in one}
        for blanks in (needed, press.blanks):
            data = press.data | {name: _entry(name, one) for name, one in blanks.items()}
            data |= _BY_ROUTE.get(route, {})
            with _undone():
                first, changes = _send(self._browser(person), press.action, data)
                if not changes or _is_refusal(first):
                    continue
                second, again = _send(self._browser(person), press.action, data)
            self._tries[button] = _TRIES_PER_BUTTON
            self.carried_out.add(route)
            if again or _answer(first) != _answer(second):
                self.faults["done twice"].add(route)
            only_deletes = {verb for verb, table in changes if table != "community_auditentry"}
            if only_deletes == {"DELETE"} and route != page and not press.is_folded:
                self.faults["deletes without asking"].add(route)
            return


def _own_press(form, found):
    names = {field.html_name for field in form}
    return next((one for one in found if names & {*one.data, *one.blanks}), None)


def _answer(response):
    return response.status_code, response.get("Location"), response.getvalue()
