"""The forms for members, their roles and their shares, and the field that chooses a member."""

from collections.abc import Iterable, Mapping
from decimal import Decimal
from typing import TYPE_CHECKING, Any, cast

from django import forms
from django.db.models import QuerySet
from django.template.loader import render_to_string
from django.urls import reverse
from django.utils.safestring import SafeString
from django.utils.translation import gettext_lazy as _

from allocation.community.models import Community, Member, Role
from allocation.community.questions import has_network_cost
from allocation.community.shares import Share
from allocation.toolkit.fields import DayField, LastDayField, NumberField, NumberInput
from allocation.toolkit.forms import EditForm, FoldedForm
from allocation.toolkit.model_forms import RecordForm
from allocation.toolkit.views import ROWS_PER_PAGE

if TYPE_CHECKING:
    from django.forms.renderers import BaseRenderer


class MemberForm(RecordForm, FoldedForm):
    folded = ("subscribed_kw", "network_level_kw")
    folded_label = _("Have they signed up for a capacity in kW?")

    class Meta(RecordForm.Meta):
        model = Member
        fields = Member.DETAILS
        field_classes = {"left": LastDayField}
        widgets = {"subscribed_kw": NumberInput({"inputmode": "decimal"})}
        labels = {"left": _("Last day as a member")}
        help_texts = {
            "name": _("The household or business, as it should appear on bills."),
            "email": _("They sign in with it. A member without one still gets a bill."),
            "joined": _("Leave it empty if they have been a member from the start."),
            "left": _("Only if they are leaving."),
            "subscribed_kw": _(
                "Used by one method only, which divides costs by the capacity that each member has "
                "signed up for. Most communities leave it empty."
            ),
            "network_level_kw": _(
                "Used by the network method “Capacity levels” only, also for past months. "
                "Leave it empty, and they get whichever level is cheapest for them each month."
            ),
        }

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
            (
                Role.MANAGER,
                _("Manager: keeps members and prices, uploads readings, runs votes"),
            ),
            (Role.ADMIN, _("Admin: sees everyone's bills, and gives out roles")),
        ],
    )


class _TypedName(str):
    """Kept apart from an id, because a member may well be called "12"."""


class _MemberInput(forms.Select):
    members: QuerySet[Member]
    names_url: str

    def value_from_datadict(self, data: Mapping[str, Any], files: Any, name: str) -> Any:
        typed = data.get(f"{name}_name")
        return data.get(name) if typed is None else _TypedName(typed.replace("\0", "").strip())

    def render(
        self,
        name: str,
        value: Any,
        attrs: dict[str, Any] | None = None,
        renderer: "BaseRenderer | None" = None,
    ) -> SafeString:
        if self.members.count() <= ROWS_PER_PAGE:
            return super().render(name, value, attrs, renderer)
        if value and not isinstance(value, _TypedName):
            names = self.members.values_list("pk", "name")
            value = next((known for pk, known in names if str(pk) == str(value)), "")
        widget = self.build_attrs(self.attrs, attrs)
        context = {"name": f"{name}_name", "value": value or "", "url": self.names_url}
        return render_to_string("parts/member_input.html", context | {"widget": {"attrs": widget}})


class MemberField(forms.ModelChoiceField[Member]):
    """The form must call `offer`."""

    widget: Any = _MemberInput

    def __init__(self, **options: Any) -> None:
        super().__init__(Member.objects.none(), **options)

    def offer(self, community: Community, members: QuerySet[Member] | None = None) -> None:
        offered = community.members.all() if members is None else members
        self.queryset = self.widget.members = offered
        self.widget.names_url = reverse("community:member-names", args=[community.slug])

    def to_python(self, value: Any) -> Member | None:
        if not (value and isinstance(value, _TypedName)):
            return super().to_python(value)
        members = self.widget.members
        found = list(members.filter(name=value) or members.filter(name__iexact=value))
        if len(found) != 1:
            message = _(
                "Nobody called “%(name)s” can be chosen here. Type part of the name, and pick "
                "one of the suggestions."
            )
            raise forms.ValidationError(message, "unknown_member", params={"name": value})
        return found[0]


class SharesForm(EditForm):
    """One box for each member. Only boxes that came back count, so pages cannot wipe each other."""

    def __init__(self, shares: Iterable[Share], **arguments: Any) -> None:
        super().__init__(**arguments)
        self._shares = {f"units-{share.member.pk}": share for share in shares}
        for name, share in self._shares.items():
            self.fields[name] = NumberField(
                required=False, min_value=0, initial=share.units or None
            )

    def rows(self) -> list[tuple[Share, forms.BoundField]]:
        return [(share, self[name]) for name, share in self._shares.items()]

    def units(self) -> dict[Member, Decimal]:
        return {
            share.member: self.cleaned_data[name] or Decimal(0)
            for name, share in self._shares.items()
            if name in self.data
        }


class ShareDateForm(forms.Form):
    start = DayField(label=_("First day of the new shares"), required=True)


class SaleForm(forms.Form):
    seller = MemberField(label=_("Seller"), empty_label=_("Choose a member"))
    buyer = MemberField(label=_("Buyer"), empty_label=_("Choose a member"))
    units = NumberField(label=_("Units sold"), min_value=0)
    day = DayField(label=_("First day on which they are the buyer's"), required=True)

    def __init__(self, community: Community, **arguments: Any) -> None:
        super().__init__(**arguments)
        for name in ("seller", "buyer"):
            cast(MemberField, self.fields[name]).offer(community)
