from datetime import date, timedelta
from typing import Any, cast

from django import forms
from django.core.validators import MaxValueValidator, MinValueValidator
from django.utils.translation import gettext_lazy as _

from allocation.community.models import Community, Member
from allocation.community.web.forms import DateInput, DecimalInput
from allocation.metering.models import LONGEST_CODE, Meter

_PLAUSIBLE_DAY = [MinValueValidator(date(1990, 1, 1)), MaxValueValidator(date(2100, 12, 31))]


class _MemberChoiceForm(forms.Form):
    def __init__(self, community: Community, **arguments: Any) -> None:
        super().__init__(**arguments)
        field = cast("forms.ModelChoiceField[Member]", self.fields["member"])
        field.queryset = community.members.all()


class MeterForm(forms.Form):
    code = forms.CharField(
        label=_("Code"),
        max_length=LONGEST_CODE,
        help_text=_("The meter's name or number, exactly as your files of readings spell it."),
    )
    kind = forms.ChoiceField(
        label=_("Kind"), choices=Meter.Kind, initial=Meter.Kind.HOME, widget=forms.RadioSelect
    )
    kwp = forms.DecimalField(
        label=_("Size of the plant (kWp)"),
        required=False,
        max_digits=10,
        decimal_places=3,
        widget=DecimalInput,
        help_text=_("Only for a shared plant: the peak power of its panels."),
    )


class NewMeterForm(_MemberChoiceForm, MeterForm):
    member = forms.ModelChoiceField(
        Member.objects.none(),
        label=_("Member"),
        required=False,
        empty_label=_("Nobody"),
        help_text=_(
            "Only for a member's meter. If it changed hands, you can add dates afterwards."
        ),
    )
    field_order = ["code", "kind", "member", "kwp"]


class AssignmentForm(_MemberChoiceForm):
    member = forms.ModelChoiceField(
        Member.objects.none(), label=_("Member"), empty_label=_("Choose a member")
    )
    start = forms.DateField(
        label=_("First day"),
        required=False,
        widget=DateInput(),
        validators=_PLAUSIBLE_DAY,
        help_text=_("Leave it empty if the meter was theirs from the beginning."),
    )
    last_day = forms.DateField(
        label=_("Last day"),
        required=False,
        widget=DateInput(),
        validators=_PLAUSIBLE_DAY,
        help_text=_("Leave it empty if the meter is still theirs."),
    )

    def arguments(self) -> dict[str, Any]:
        values = dict(self.cleaned_data)
        last_day = values.pop("last_day")
        return values | {"end": last_day and last_day + timedelta(days=1)}


class UploadForm(forms.Form):
    file = forms.FileField(
        label=_("File of readings"),
        help_text=_("A CSV file in one of the two layouts shown below."),
    )
