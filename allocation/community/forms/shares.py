from collections.abc import Iterable
from decimal import Decimal
from typing import Any, cast

from django import forms
from django.utils.translation import gettext_lazy as _

from allocation.community.forms.members import MemberField
from allocation.community.models import Community, Member
from allocation.community.shares import Share
from allocation.toolkit.fields import DayField, NumberField
from allocation.toolkit.forms import EditForm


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
