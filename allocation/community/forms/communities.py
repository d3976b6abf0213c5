"""The forms that found a community and change its settings."""

from datetime import date
from typing import Any

from babel.core import get_global
from babel.numbers import get_currency_name, get_territory_currencies
from django import forms
from django.utils import timezone as clock
from django.utils.html import format_html
from django.utils.translation import get_language
from django.utils.translation import gettext_lazy as _

from allocation.community.communities import time_zones
from allocation.community.models import Community
from allocation.community.models.communities import offered_languages
from allocation.toolkit.formatting import locale
from allocation.toolkit.forms import FoldedForm
from allocation.toolkit.model_forms import RecordForm

_EXPLANATIONS = {
    "collective": _(
        "One contract with a supplier, as in a building behind one connection. The community's "
        "bills cover all electricity."
    ),
    "own_supplier": _(
        "Usual in most of Europe. The grid operator credits the shared energy to each home, the "
        "community bills only that, and the rest stays on each member's own bill."
    ),
    "pro_rata": _(
        "Whoever uses more just then gets more. This shares the most. Austria calls it the "
        "dynamic key, and it is the default in France."
    ),
    "static": _(
        "Each member is offered their share of the output. What they do not use just then goes "
        "to the grid. Used in Spain and Austria."
    ),
    "operator": _(
        "The operator's own figures are used. Your files of readings must contain them, as "
        "Austria's EDA reports do."
    ),
}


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


class CommunityForm(RecordForm):
    timezone = forms.ChoiceField(
        label=_("Time zone"),
        help_text=_(
            "Pick a city whose clocks show the same time as yours. Months and peak hours follow "
            "it, so it is fixed once readings are stored."
        ),
    )
    currency = forms.ChoiceField(label=_("Currency"), help_text=_("For prices, costs and bills."))
    language = forms.ChoiceField(
        label=_("Language"),
        help_text=_("For emails and invoices to members who have not chosen their own."),
        choices=offered_languages,
        initial=get_language,
        required=False,
    )

    class Meta(RecordForm.Meta):
        model = Community
        fields = ["name", "timezone", "currency", "language"]
        labels = {"name": _("Name of the community")}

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


class _ExplainedChoice(forms.RadioSelect):
    def create_option(self, *arguments: Any, **options: Any) -> dict[str, Any]:
        option = super().create_option(*arguments, **options)
        label = format_html(
            '<span>{}<br><span class="help">{}</span></span>',
            option["label"],
            _EXPLANATIONS[option["value"]],
        )
        return option | {"label": label}


class ArrangementForm(RecordForm):
    class Meta(RecordForm.Meta):
        model = Community
        fields = ["arrangement", "sharing_key"]
        widgets = dict.fromkeys(fields, _ExplainedChoice)
        labels = {
            "arrangement": _("Who buys from the grid?"),
            "sharing_key": _("How does the grid operator divide the shared energy?"),
        }
        help_texts = {
            "sharing_key": _("This sharing key matters only if members keep their own supplier.")
        }


class FoundingForm(CommunityForm, FoldedForm):
    folded = ("sharing_key",)
    folded_label = _("If members keep their own supplier")

    class Meta(ArrangementForm.Meta):
        fields = CommunityForm.Meta.fields + ArrangementForm.Meta.fields
        labels = CommunityForm.Meta.labels | ArrangementForm.Meta.labels

    def __init__(self, **arguments: Any) -> None:
        super().__init__(**arguments)
        self.fields["timezone"].widget.attrs["data-suggest-zone"] = True
        for name in ArrangementForm.base_fields:
            self.fields[name].required = False

    def clean(self) -> None:
        self.cleaned_data = {name: value for name, value in self.cleaned_data.items() if value}
