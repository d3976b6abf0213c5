from datetime import date
from typing import Any

from babel.core import get_global
from babel.numbers import get_currency_name, get_territory_currencies
from django import forms
from django.utils import timezone as clock
from django.utils.translation import gettext_lazy as _

from allocation.community.formatting import locale
from allocation.community.founding import time_zones


def _zone_choices() -> list[tuple[str, str]]:
    places = (zone for zone in time_zones() if "/" in zone and not zone.startswith("Etc/"))
    return [(zone, zone.replace("_", " ")) for zone in [*sorted(places), "UTC"]]


def _currency_choices(today: date) -> list[tuple[str, str]]:
    in_use = {
        code
        for territory in get_global("territory_currencies")
        for code in get_territory_currencies(territory, today)
    }
    return [
        (code, f"{code}: {get_currency_name(code, locale=locale())}") for code in sorted(in_use)
    ]


class CommunityForm(forms.Form):
    name = forms.CharField(label=_("Name of the community"), max_length=120)
    timezone = forms.ChoiceField(
        label=_("Time zone"),
        help_text=_(
            "Pick a city whose clocks show the same time as yours. Months and peak hours follow "
            "it, so it is fixed once readings are stored."
        ),
    )
    currency = forms.ChoiceField(label=_("Currency"), help_text=_("For prices, costs and bills."))

    def __init__(self, *, is_fixed: bool = False, **arguments: Any) -> None:
        super().__init__(**arguments)
        offered = {"timezone": _zone_choices(), "currency": _currency_choices(clock.localdate())}
        for name, choices in offered.items():
            field = self.fields[name]
            assert isinstance(field, forms.ChoiceField)
            if (stored := self.initial.get(name)) and stored not in dict(choices):
                choices.append((stored, stored))
            field.choices = [("", _("Choose…")), *choices]
            if is_fixed:
                field.disabled = True
                field.help_text = _("Fixed, because readings, votes or bills rest on it.")
