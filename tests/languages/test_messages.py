"""A message is made in English, stored as JSON, and read in another language."""

import copy
import json
import pickle
from datetime import date
from decimal import Decimal

import pytest
from babel.messages import Catalog
from django.db import connection
from django.utils.translation import override

from allocation.readers.problems import FileReport
from allocation.text import (
    because,
    code_of,
    coded,
    explain,
    gettext,
    grouped,
    joined,
    ngettext,
    values_of,
    with_values_replaced,
)
from allocation.toolkit.formatting import month_name
from allocation.toolkit.message_fields import MessageField, MessagesField
from community_portal.catalogues import write_compiled

USED = "“%(name)s” used %(kwh)s kWh in %(month)s."
GAPS = ("%(count)d gap is left.", "%(count)d gaps are left.")
POLISH = {
    USED: "%(month)s: „%(name)s” zużył %(kwh)s kWh.",
    GAPS: ("%(count)d luka.", "%(count)d luki.", "%(count)d luk."),
    "%(file)s, line %(line)s: %(message)s": "%(file)s, wiersz %(line)s: %(message)s",
    "%(share).1f%% of %(direction)s.": "%(direction)s: %(share).1f%%.",
    "“%(name)s”": "„%(name)s”",
    "Used": "Pobór",
}


@pytest.fixture(autouse=True)
def _polish(settings, tmp_path):
    """It has three plural forms, where English has two."""
    catalogue = Catalog(locale="pl")
    for english, polish in POLISH.items():
        catalogue.add(english, polish)
    write_compiled(catalogue, tmp_path / "pl" / "LC_MESSAGES")
    settings.LOCALE_PATHS = [tmp_path]


def gaps(count):
    return ngettext(*GAPS, count) % {"count": count}


def used(name, kwh):
    return gettext(USED) % {"name": name, "kwh": kwh, "month": month_name(date(2025, 3, 9))}


def in_polish(message):
    stored = json.loads(json.dumps(message.reason))
    assert explain(stored) == message
    with override("pl"):
        return explain(stored)


@pytest.mark.parametrize(("count", "told"), [(1, "1 luka."), (3, "3 luki."), (5, "5 luk.")])
def test_the_count_chooses_among_the_readers_plural_forms(count, told):
    assert in_polish(gaps(count)) == told


@pytest.mark.parametrize(
    ("kwh", "shown"), [(4.5, "4,5"), (Decimal("4.50"), "4,50"), (grouped(20_000), "20\xa0000")]
)
def test_numbers_and_months_follow_the_reader_and_names_stay(kwh, shown):
    assert in_polish(used("1.5 %(kwh)s", kwh)) == f"marzec 2025: „1.5 %(kwh)s” zużył {shown} kWh."


def test_a_direction_gets_its_label_only_in_a_translation():
    message = gettext("%(share).1f%% of %(direction)s.") % {"share": 2 / 3, "direction": "import"}
    assert (message, in_polish(message)) == ("0.7% of import.", "„Pobór”: 0,7%.")


def test_messages_inside_a_message_are_translated_too():
    error = FileReport("a.csv").error(7, joined([gaps(3), "", "As typed."]), code="gaps")
    assert in_polish(str(error)) == "a.csv, wiersz 7: 3 luki. As typed."
    assert code_of(in_polish(str(error))) == "gaps"
    assert {"line": 7, "count": 3}.items() <= values_of(str(error)).items()


def test_a_message_that_was_reworded_since_stays_english():
    with override("pl"):
        assert explain(because("%(count)s holes remain.", count=3)) == "3 holes remain."


def test_only_the_values_that_it_shows_are_kept():
    assert values_of(gettext(GAPS[1]) % {"count": 2, "iban": "secret"}) == {"count": 2}


def test_a_name_is_replaced_in_the_values_alone():
    message = joined([used("used", 2), gaps(1)])
    replaced = with_values_replaced(message, lambda text: text.replace("used", "Member 4"))
    assert replaced == "“Member 4” used 2 kWh in March 2025. 1 gap is left."
    assert in_polish(replaced) == "marzec 2025: „Member 4” zużył 2 kWh. 1 luka."


@pytest.mark.parametrize("send", [copy.deepcopy, lambda one: pickle.loads(pickle.dumps(one))])
def test_a_copy_keeps_its_reason(send):
    assert in_polish(send(coded(gaps(5), "gaps"))) == "5 luk."


@pytest.mark.parametrize("old", ["3 gaps are left.", "{a}.csv: 100%", '{"a": 1}', ""])
def test_a_field_shows_a_plain_sentence_as_it_was_stored(old):
    field = MessageField()
    with override("pl"):
        assert field.from_db_value(field.get_prep_value(old)) == old


def test_fields_load_their_messages_in_the_readers_language():
    one, many = MessageField(), MessagesField()
    text = one.get_prep_value(gaps(5))
    nested = json.dumps(many.get_prep_value({"told": [gaps(3), "1 gap is left."], "kwh": 1.5}))
    with override("pl"):
        assert one.from_db_value(text) == "5 luk."
        loaded = many.from_db_value(nested, None, connection)
    assert loaded == {"told": ["3 luki.", "1 gap is left."], "kwh": 1.5}
