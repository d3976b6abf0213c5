import re
from datetime import timedelta
from typing import Any, cast

from django import forms
from django.conf import settings
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy

from allocation.community.forms.fields import DayField, LastDayField
from allocation.community.models import Community
from allocation.community.validation import one_line
from allocation.community.web.forms import EditForm, FoldedForm
from allocation.community.web.member_choice import MemberField
from allocation.community.web.number_fields import (
    NumberField,
)
from allocation.errors import InputError
from allocation.metering.intake.meter_choices import Action, MeterChoice
from allocation.metering.intake.questions import Answer
from allocation.metering.meters import tidy_code
from allocation.metering.models import LONGEST_CODE, Meter


class _MemberChoiceForm(forms.Form):
    def __init__(self, community: Community, **arguments: Any) -> None:
        super().__init__(**arguments)
        cast(MemberField, self.fields["member"]).offer(community)


class MeterForm(EditForm, FoldedForm):
    code = forms.CharField(
        label=pgettext_lazy("of a meter", "Code"),
        max_length=LONGEST_CODE,
        help_text=_("The meter's name or number, exactly as your files of readings spell it."),
    )
    kind = forms.ChoiceField(
        label=_("Kind"), choices=Meter.Kind, initial=Meter.Kind.HOME, widget=forms.RadioSelect
    )
    kwp = NumberField(
        label=_("Size of the plant (kWp)"),
        required=False,
        max_digits=10,
        decimal_places=3,
        help_text=_("Only for a shared plant: the peak power of its panels."),
    )
    start = DayField(
        label=_("First day in service"),
        help_text=_("Only for a plant or a battery. Before it, no readings are needed or counted."),
    )
    end = LastDayField(label=_("Last day in service"))
    feed_in_end = LastDayField(
        label=_("No feed-in after"),
        help_text=_("Only for a member's meter: the last day with panels, if they were removed."),
    )
    folded = ("start", "end", "feed_in_end")
    folded_label = _("Built later, shut down, or panels removed?")


class BatteryForm(EditForm, FoldedForm):
    capacity_kwh = NumberField(label=_("Usable capacity (kWh)"))
    power_kw = NumberField(
        label=_("Power (kW)"),
        required=False,
        help_text=_("How fast it charges and discharges. Leave it empty for no limit."),
    )
    charge_percent = NumberField(label=_("Efficiency of charging (%)"), initial=95)
    discharge_percent = NumberField(label=_("Efficiency of discharging (%)"), initial=95)
    start = DayField(label=_("First day in service"))
    end = LastDayField(label=_("Last day in service"))
    folded = ("charge_percent", "discharge_percent", "start", "end")
    folded_label = _("Losses and dates")


class NewMeterForm(_MemberChoiceForm, MeterForm):
    member = MemberField(
        label=_("Member"),
        required=False,
        empty_label=_("Nobody"),
        help_text=_(
            "Only for a member's meter. If it changed hands, you can add dates afterwards."
        ),
    )
    field_order = ["code", "kind", "member", "kwp"]


class AssignmentForm(EditForm, _MemberChoiceForm):
    member = MemberField(label=_("Member"), empty_label=_("Choose a member"))
    start = DayField(
        label=_("First day"),
        help_text=_("Leave it empty if the meter was theirs from the beginning."),
    )
    last_day = DayField(
        label=_("Last day"), help_text=_("Leave it empty if the meter is still theirs.")
    )

    def arguments(self) -> dict[str, Any]:
        values = dict(self.cleaned_data)
        last_day = values.pop("last_day")
        return values | {"end": last_day and last_day + timedelta(days=1)}


class _FilesInput(forms.FileInput):
    allow_multiple_selected = True


class _FilesField(forms.FileField):
    widget = _FilesInput

    def clean(self, data: Any, initial: Any = None) -> list[Any]:
        clean_one = super().clean
        return [clean_one(file, initial) for file in data or [None]]


class UploadForm(forms.Form):
    # An empty file is named in the preview, like any other that cannot be read.
    file = _FilesField(label=_("Files of readings"), allow_empty_file=True)

    def __init__(self, **arguments: Any) -> None:
        super().__init__(**arguments)
        self.fields["file"].help_text = _(
            "CSV, Excel, XML or ZIP. Choose up to %(count)s files at once, or pack more into a ZIP."
        ) % {"count": settings.DATA_UPLOAD_MAX_NUMBER_FILES}


class _ListField(forms.TypedMultipleChoiceField):
    def valid_value(self, value: str) -> bool:
        return True


class RevisionForm(forms.Form):
    """Every small form of the preview. A row of unknown meters has one value in each list."""

    file = forms.IntegerField(required=False)
    option = forms.CharField(required=False)
    value = forms.CharField(required=False)
    for_similar = forms.BooleanField(required=False)
    remaining_meters = forms.CharField(required=False, empty_value=None)
    leave_out = _ListField(required=False, coerce=int)
    take_in = _ListField(required=False, coerce=int)
    later_file_wins = forms.NullBooleanField(required=False)
    code = _ListField(required=False)
    action = _ListField(required=False)
    target = _ListField(required=False)

    def arguments(self, community: Community) -> dict[str, Any]:
        """For `revise_upload`. Raises InputError where a row names nothing that exists."""
        values = dict(self.cleaned_data)
        answer = Answer(
            **{key: values.pop(key) for key in ("file", "option", "value", "for_similar")}
        )
        rows = zip(values.pop("code"), values.pop("action"), values.pop("target"), strict=False)
        meters, slips = {}, []
        for code, action, target in rows:
            try:
                meters[code] = _choice(community, code, action, target)
            except InputError as error:
                slips.append(str(error))
        if slips:
            raise InputError("\n".join(slips))
        return values | {"answers": [answer] if answer.option else [], "meters": meters}


def _choice(community: Community, code: str, action: str, target: str) -> MeterChoice | None:
    target = one_line(target)
    names = {"code": code, "target": target}
    if action == Action.MEMBER and not target:
        raise InputError(_("%(code)s: enter the name of the member whose meter it is.") % names)
    if action == Action.METER:
        if meter := community.meters.filter(code=tidy_code(target)).first():
            return MeterChoice(action, meter=meter.pk)
        message = _("%(code)s: there is no meter “%(target)s”. Enter the code of one you have.")
        raise InputError(message % names)
    if action == Action.MEMBER:
        if member := community.members.filter(name__iexact=target).first():
            return MeterChoice(action, member=member.pk)
        message = _("%(code)s: there is no member “%(target)s”. Enter the name of a member.")
        raise InputError(message % names)
    if action == Action.PLANT and target:
        # Three decimals could as well be thousands.
        if not re.fullmatch(r"[0-9]{1,7}([.,][0-9]{1,2})?", target):
            message = _("%(code)s: enter the plant's size in kWp as a number such as 12.5.")
            raise InputError(message % names)
        return MeterChoice(action, kwp=target.replace(",", "."))
    return MeterChoice(action) if action else None
