"""Times of day and prices as people type them, for methods and what-ifs."""

import html
import re

import pytest
from django.core.exceptions import ValidationError
from django.urls import reverse

from allocation.comparison.methods import method_choices, set_method_parameters
from allocation.engine.questions import QUESTIONS
from allocation.toolkit.fields import TimeOfDayField
from tests.support.cast import by_manager
from tests.support.scenario import equip


def url(route, *arguments):
    return reverse(route, args=["elm", *arguments])


def peak_hours(cast):
    (choice,) = (x for x in method_choices(cast.community) if x.key == "time_of_use")
    return choice.parameters["peak_hours"]


@pytest.mark.parametrize("entry", ["17:30", "17.30", "17,30", "17h30", " 17 h 30 "])
def test_half_past_five_is_read_however_it_is_written(entry):
    assert TimeOfDayField().clean(entry) == 17.5


@pytest.mark.parametrize("entry", ["17.5", "17.3", "17.75", "24:01", "25", "-1", "1730", "5 pm"])
def test_what_is_no_time_or_has_two_readings_is_refused(entry):
    with pytest.raises(ValidationError) as refusal:
        TimeOfDayField().clean(entry)
    assert refusal.value.code == "not_a_time"


def test_every_minute_of_the_day_reads_back_as_it_is_shown():
    field = TimeOfDayField()
    for minutes in range(24 * 60 + 1):
        assert field.clean(field.widget.format_value(minutes / 60)) == minutes / 60


def test_the_page_saves_a_clock_time(cast, signed_in):
    typed = {"peak_hours_0": "17.30", "peak_hours_1": "21"}
    signed_in(cast.manager).post(url("comparison:method-settings", "time_of_use"), typed)
    assert peak_hours(cast) == [17.5, 21]


def test_the_api_keeps_its_decimal_hours(cast, api):
    body = {"parameters": {"peak_hours": [17.3, 21]}}
    api(cast.manager).put(url("comparison-api:method", "time_of_use"), body, "json")
    assert peak_hours(cast) == [17.3, 21]


def test_an_old_form_comes_back_with_the_newer_hours(cast, signed_in):
    client, page = signed_in(cast.manager), url("comparison:method-settings", "time_of_use")
    seen = html.unescape(re.search(r'name="seen" value="([^"]*)', client.get(page).text)[1])
    newer = {"peak_hours": [17.5, 21]}
    set_method_parameters(**by_manager(cast), method_id="time_of_use", parameters=newer)
    answer = client.post(page, {"peak_hours_0": "8", "peak_hours_1": "23", "seen": seen})
    assert re.findall(r'name="peak_hours_\d" value="([^"]*)', answer.text) == ["17:30", "21:00"]
    assert peak_hours(cast) == [17.5, 21]


@pytest.mark.parametrize(("price", "count"), [(14, 1), (0.14, 0)])
def test_a_methods_price_in_cents_is_doubted(cast, api, signed_in, price, count):
    body = {"parameters": {"price": price}}
    answer = api(cast.manager).put(url("comparison-api:method", "fixed_price"), body, "json")
    assert len(answer.json()["warnings"]) == count
    for page in ("comparison:settings", "comparison:overview"):
        assert signed_in(cast.manager).get(url(page)).text.count("mean €0.14?") == count


@pytest.mark.parametrize(("price", "count"), [(14, 1), (0.14, 0)])
def test_a_what_ifs_price_in_cents_is_doubted(cast, api, signed_in, price, count):
    equip(cast, months=1)
    body = {"kind": "wider_spread", "figures": {"buy_up_per_kwh": price}}
    answer = api(cast.manager).post(url("whatif-api:list"), body, "json").json()
    assert len(answer["warnings"]) == count
    for page in (url("whatif:list"), url("whatif:result", answer["id"])):
        assert signed_in(cast.manager).get(page).text.count("mean €0.14?") == count


def test_every_parameter_per_kwh_is_known_as_a_price():
    methods = [method for one in QUESTIONS.values() for method in one.methods.values()]
    for parameter in (one for method in methods for one in method.parameters):
        assert parameter.is_per_kwh == ("per kWh" in f"{parameter.label} {parameter.unit}")
