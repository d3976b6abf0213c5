"""What a refusal or a page says, without depending on its wording."""

import html
from contextlib import contextmanager
from functools import cache

import pytest
from django.contrib.messages import get_messages

from allocation.errors import InputError
from community_portal.catalogues import forms_of, read_catalogue


@contextmanager
def refused(code, field=None):
    """The block raises an InputError with this code; if a field is given, about that field."""
    with pytest.raises(InputError) as caught:
        yield caught
    assert caught.value.code == code, caught.value
    assert field is None or caught.value.field == field


def error_codes(response):
    """Of the page's form, by field. Those of the whole form are under `__all__`."""
    errors = response.context["form"].errors.as_data()
    return {name: [one.code for one in found] for name, found in errors.items()}


def notices(response):
    """The messages that the request left or showed: a refusal's code, else the level."""
    return [one.extra_tags or one.level_tag for one in get_messages(response.wsgi_request)]


def says(response, words):
    """Whether the page has these words. Fails once no text has them, so `not says` stays a test."""
    assert words in _every_text(), f"No text of the portal has the words {words!r} any more."
    page = response if isinstance(response, str) else response.content.decode()
    return words in " ".join(html.unescape(page).split())


@cache
def _every_text():
    return "\n".join(form for one in read_catalogue("de") for form in forms_of(one.id))
