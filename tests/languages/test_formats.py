import io
from datetime import UTC, date, datetime
from decimal import Decimal
from zoneinfo import ZoneInfo

import pytest
from django.core.exceptions import ValidationError
from django.template import Context, Template
from django.utils.formats import date_format
from django.utils.translation import override
from pypdf import PdfReader

from allocation.toolkit import formatting, pdf
from allocation.toolkit.fields import DayField, NumberField, WholeNumberField
from allocation.toolkit.spreadsheets import csv_text

LANGUAGES = ["en-gb", "de", "fr", "es"]


@pytest.mark.parametrize(
    ("language", "amount", "month", "moment"),
    [
        ("en-gb", "€12,345.60", "March 2025", "5 Mar 2025 00:15"),
        ("de", "12.345,60\xa0€", "März 2025", "05.03.2025 00:15"),
        ("fr", "12\u202f345,60\xa0€", "mars 2025", "5 mars 2025 00:15"),
        ("es", "12.345,60\xa0€", "marzo de 2025", "5 mar 2025 00:15"),
    ],
)
def test_output(language, amount, month, moment):
    local = datetime(2025, 3, 5, 0, 15, tzinfo=ZoneInfo("Europe/Paris"))
    with override(language):
        assert formatting.money(Decimal("12345.6"), "EUR") == amount
        assert formatting.month_name(local.date()) == month
        assert formatting.day_and_time(local) == moment
        assert formatting.day_and_month(local).startswith("5")


def test_english_pages_shorten_every_month_in_one_way():
    page = Template("{{ day|date }}")
    for day in (date(2025, month, 5) for month in range(1, 13)):
        assert formatting.short_date(day) == page.render(Context({"day": day}))
        assert formatting.day_and_month(day) == f"5 {day:%b}"
        assert formatting.month_name(day, short=True) == f"{day:%b} 2025"


@pytest.mark.parametrize(
    ("language", "count", "shown"),
    [("en-gb", 1, "1 kW"), ("en-gb", 1000, "1,000 kWs"), ("de", 1000, "1.000 kWs")],
)
def test_a_count_chooses_the_plural_and_has_separators(language, count, shown):
    page = Template(
        "{% blocktranslate count n=n|counted %}{{ n }} kW{% plural %}{{ n }} kWs"
        "{% endblocktranslate %}"
    )
    with override(language):
        assert page.render(Context({"n": count})) == shown


@pytest.mark.parametrize("language", LANGUAGES)
def test_an_entry_means_the_same_in_every_language(language):
    entries = {
        "1,5": "1.5",
        "1.5": "1.5",
        "0,215": "0.215",
        "−2,50": "-2.5",
        "1.234,56": "1234.56",
        "1,234.56": "1234.56",
        "1 234,56": "1234.56",
        "1\u202f234\xa0567": "1234567",
        "1.234.567": "1234567",
        "1,2340": "1.234",
    }
    with override(language):
        for entry, meant in entries.items():
            assert NumberField(decimal_places=3).clean(entry) == Decimal(meant)
        for entry in ("1.234", "1,234", "1,2,3", "12.34,5", "1 2", ",", "NaN"):
            with pytest.raises(ValidationError):
                NumberField().clean(entry)
        with pytest.raises(ValidationError) as caught:
            WholeNumberField().clean("1.000")
        assert caught.value.code == "ambiguous"
        assert "1000" in caught.value.message


@pytest.mark.parametrize("language", LANGUAGES)
@pytest.mark.parametrize("stored", ["1.234", "1234.5", "0.210000", "100", "-12.345"])
def test_a_shown_number_is_read_back_unchanged(language, stored):
    field = NumberField(decimal_places=3)
    with override(language):
        assert field.clean(field.widget.format_value(Decimal(stored))) == Decimal(stored)


@pytest.mark.parametrize(
    ("language", "typed"),
    [("en-gb", "05/03/2025"), ("de", "5.3.2025"), ("fr", "05/03/2025"), ("es", "05/03/2025")],
)
def test_the_day_comes_first_and_a_date_picker_always_works(language, typed):
    field = DayField()
    with override(language):
        assert field.clean(typed) == field.clean("2025-03-05") == date(2025, 3, 5)
        assert field.widget.format_value(date(2025, 3, 5)) == "2025-03-05"


@pytest.mark.parametrize("language", LANGUAGES)
def test_the_clock_has_24_hours(language):
    with override(language):
        assert date_format(datetime(2025, 3, 5, 20, 34, tzinfo=UTC), "DATETIME_FORMAT").endswith(
            "20:34"
        )


def test_a_table_opens_in_the_readers_spreadsheet():
    rows = [["a.b", Decimal("1234.50")]]
    assert csv_text(rows) == "\ufeffa.b,1234.50\r\n"
    with override("de"):
        assert csv_text(rows) == "\ufeffa.b;1234,50\r\n"


def test_a_pdf_has_the_letters_and_spaces_of_every_language():
    text = "„Größe“ «\xa0cœur\xa0» l’été ¿Año? 12\u202f345,60\xa0€"
    document = pdf.Document(title="Letters", author="Elm", day=date(2025, 3, 5))
    document.write(text)
    printed = PdfReader(io.BytesIO(document.finish())).pages[0].extract_text()
    assert " ".join(text.split()) in " ".join(printed.split())
