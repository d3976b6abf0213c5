from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from allocation.community.forms.fields import DayField, LastDayField
from allocation.community.models import Community, Role
from allocation.community.questions import has_network_cost
from allocation.community.web.forms import EditForm, FoldedForm
from allocation.community.web.number_fields import (
    NumberField,
)


class MemberForm(EditForm, FoldedForm):
    name = forms.CharField(
        label=_("Name"),
        max_length=120,
        help_text=_("The household or business, as it should appear on bills."),
    )
    email = forms.EmailField(
        label=_("Email address"),
        max_length=254,
        required=False,
        help_text=_("They sign in with it. A member without one still gets a bill."),
    )
    joined = DayField(
        label=_("First day as a member"),
        help_text=_("Leave it empty if they have been a member from the start."),
    )
    left = LastDayField(label=_("Last day as a member"), help_text=_("Only if they are leaving."))
    subscribed_kw = NumberField(
        label=_("Subscribed capacity (kW)"),
        required=False,
        min_value=0,
        help_text=_(
            "Used by one method only, which divides costs by the capacity that each member has "
            "signed up for. Most communities leave it empty."
        ),
    )
    network_level_kw = NumberField(
        label=_("Capacity level on the network (kW)"),
        required=False,
        help_text=_(
            "Used by the network method “Capacity levels” only, also for past months. "
            "Leave it empty, and they get whichever level is cheapest for them each month."
        ),
    )
    folded = ("subscribed_kw", "network_level_kw")
    folded_label = _("Have they signed up for a capacity in kW?")

    def __init__(self, community: Community, **arguments: Any) -> None:
        super().__init__(**arguments)
        if not has_network_cost(community):
            del self.fields["network_level_kw"]


class RoleForm(forms.Form):
    email = forms.EmailField(
        label=_("Email address"),
        max_length=254,
        help_text=_(
            "Somebody who already signs in to this community gets the role at once. Anybody else "
            "gets an invitation."
        ),
    )
    role = forms.ChoiceField(
        label=_("Role"),
        widget=forms.RadioSelect,
        choices=[
            (Role.MANAGER, _("Manager: keeps members and prices, uploads readings, runs votes")),
            (Role.ADMIN, _("Admin: sees everyone's bills, and gives out roles")),
        ],
    )
