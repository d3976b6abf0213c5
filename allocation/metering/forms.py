from typing import Any, cast

from django import forms
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy

from allocation.community.forms.members import MemberField
from allocation.community.models import Community
from allocation.metering.models import LONGEST_CODE, Meter
from allocation.toolkit.fields import DayField, LastDayField, NumberField
from allocation.toolkit.forms import EditForm, FoldedForm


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
    end = LastDayField(
        label=_("Last day"), help_text=_("Leave it empty if the meter is still theirs.")
    )
