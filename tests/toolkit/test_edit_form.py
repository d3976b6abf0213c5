"""A form that was left open does not undo what was saved meanwhile."""

import html
import re
from datetime import date
from decimal import Decimal

import pytest
from django import forms
from django.http import QueryDict

from allocation.toolkit.fields import DateInput, NumberField
from allocation.toolkit.forms import EditForm


class Form(EditForm):
    name = forms.CharField(required=False)
    units = NumberField(required=False)
    day = forms.DateField(required=False, widget=DateInput())
    is_on = forms.BooleanField(required=False)
    days = forms.MultipleChoiceField(required=False, choices=[(x, x) for x in "abc"])


OPENED = {"name": "A", "units": Decimal(5), "day": date(2025, 1, 1), "is_on": True, "days": ["a"]}
NEWER = {"name": "", "units": Decimal(7), "day": date(2025, 2, 1), "is_on": False, "days": [*"bc"]}
TYPED = "name=A&units=5&day=2025-01-01&is_on=on&days=a"


def sent(page, typed, stored):
    data = QueryDict(typed, mutable=True)
    data["seen"] = html.unescape(re.search('name="seen" value="(.*?)"', str(page))[1])
    return Form(data, initial=stored)


def test_a_change_is_taken_while_nothing_else_has_changed():
    assert sent(Form(initial=OPENED), "name=B", OPENED).is_valid()


@pytest.mark.parametrize("name", OPENED)
def test_a_save_over_a_newer_value_is_refused_and_shows_that_value(name):
    form = sent(Form(initial=OPENED), TYPED, OPENED | {name: NEWER[name]})
    assert form.has_error("__all__", "overtaken")
    assert set(form.errors) == {"__all__", name}
    assert form[name].value() == NEWER[name]


def test_what_was_typed_elsewhere_stays_and_the_next_save_is_taken():
    stored = OPENED | {"units": Decimal(7)}
    refused = sent(Form(initial=OPENED), TYPED.replace("name=A", "name=B"), stored)
    assert not refused.is_valid()
    assert refused["name"].value() == "B"
    assert sent(refused, "name=B&units=7", stored).is_valid()


def test_the_same_change_from_two_pages_is_no_conflict():
    typed = TYPED.replace("units=5", "units=7")
    assert sent(Form(initial=OPENED), typed, OPENED | {"units": Decimal(7)}).is_valid()
