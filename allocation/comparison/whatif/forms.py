from decimal import Decimal
from typing import Any

from django import forms
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from allocation.community.models import Community
from allocation.comparison.whatif.first_year import YearlyUse, suggested_first_month
from allocation.comparison.whatif.kinds import AnyKind
from allocation.engine.readings.profiles import HABITS, place_of
from allocation.periods import Month
from allocation.toolkit.fields import FloatField, NumberField, WholeNumberField
from allocation.toolkit.formatting import month_name

# Larger communities send a list.
_MOST_ROWS = 200


class FiguresForm(forms.Form):
    def __init__(self, kind: AnyKind, **arguments: Any) -> None:
        super().__init__(**arguments)
        for figure in kind.figures:
            field = WholeNumberField if figure.is_whole else FloatField
            self.fields[figure.id] = field(
                label=gettext(figure.label),
                help_text=gettext(figure.help) if figure.help else "",
                initial=figure.default,
                min_value=int(figure.minimum),
                max_value=int(figure.maximum),
            )


class FirstYearForm(forms.Form):
    use_list = forms.FileField(
        label=_("A list"),
        required=False,
        help_text=_("CSV or Excel, with the columns “name”, “yearly use” and “type”."),
    )
    decimal_mark = forms.ChoiceField(
        label=_("Decimal mark in the list"),
        required=False,
        choices=[("", _("As the list shows")), ("point", _("Point")), ("comma", _("Comma"))],
    )
    simulation = forms.FileField(
        label=_("A simulation from PVGIS"),
        required=False,
        help_text=_("“Hourly data” with “PV power”, for a whole year. It is scaled to your plant."),
    )
    yield_kwh_per_kwp = NumberField(
        label=_("Or the yearly yield (kWh per kWp)"),
        required=False,
        help_text=_("It is in the installer's offer. About 1,000 is usual in central Europe."),
    )
    latitude_deg = FloatField(
        label=_("Latitude"), help_text=_("Negative south of the equator. It sets the seasons.")
    )
    first_month = forms.TypedChoiceField(
        label=_("First month of the year"),
        coerce=Month.parse,
        help_text=_("Members, equipment, costs and prices count only from their own first days."),
    )

    def __init__(self, community: Community, **arguments: Any) -> None:
        super().__init__(**arguments)
        suggested = suggested_first_month(community)
        months = [suggested + offset for offset in range(-12, 25)]
        field = self.fields["first_month"]
        assert isinstance(field, forms.ChoiceField)
        field.choices = [(str(month), month_name(month)) for month in months]
        field.initial = str(suggested)
        if city := place_of(community.zone):
            self.fields["latitude_deg"].initial = round(city.latitude_deg)
        members = list(community.members.all())
        self.members = members if len(members) <= _MOST_ROWS else []
        types = [("", _("Choose")), *((key, gettext(one.name)) for key, one in HABITS.items())]
        for member in self.members:
            self.fields[f"kwh_{member.pk}"] = NumberField(
                label=_("kWh a year"), required=False, min_value=Decimal(0)
            )
            self.fields[f"type_{member.pk}"] = forms.ChoiceField(
                label=_("Type"), required=False, choices=types
            )

    def rows(self) -> list[tuple[str, list[forms.BoundField]]]:
        return [(x.name, [self[f"kwh_{x.pk}"], self[f"type_{x.pk}"]]) for x in self.members]

    def clean(self) -> None:
        uses = self.cleaned_data["typed_uses"] = {}
        for member in self.members:
            kwh, kind = (self.cleaned_data.get(f"{name}_{member.pk}") for name in ("kwh", "type"))
            if kwh is not None and kind:
                uses[member.pk] = YearlyUse(kwh, kind)
            elif kwh is not None or kind:
                message = gettext("Enter both the yearly use and the type of %(name)s.")
                self.add_error(None, message % {"name": member.name})
