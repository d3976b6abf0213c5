from typing import Any, cast

from django import forms
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy

from allocation.community.forms.members import MemberField
from allocation.community.models import Community
from allocation.metering.meters import BATTERY_DETAILS
from allocation.metering.models import LONGEST_CODE, Battery, Meter
from allocation.toolkit.fields import DayField, LastDayField, NumberField
from allocation.toolkit.forms import EditForm, FoldedForm
from allocation.toolkit.model_forms import RecordForm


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


class BatteryForm(RecordForm, FoldedForm):
    folded = ("charge_percent", "discharge_percent", "start", "end")
    folded_label = _("Losses and dates")

    class Meta(RecordForm.Meta):
        model = Battery
        fields = BATTERY_DETAILS
        field_classes = {"end": LastDayField}
        labels = {"start": _("First day in service"), "end": _("Last day in service")}
        help_texts = {
            "power_kw": _("How fast it charges and discharges. Leave it empty for no limit.")
        }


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
    end = LastDayField(
        label=_("Last day"), help_text=_("Leave it empty if the meter is still theirs.")
    )
