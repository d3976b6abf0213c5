from collections.abc import Iterable
from decimal import Decimal
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from allocation.community.finances import NEEDED_PRICES
from allocation.community.forms.fields import DayField, LastDayField, NumberField
from allocation.community.models import Community, Cost, Member, Price
from allocation.community.ownership import Share

_PRICE_HELP = {
    Price.Kind.BUY: _("What your supplier charges for one kWh, for example 0.30 (not 30)."),
    Price.Kind.SELL: _("What you are paid for one kWh fed into the grid, for example 0.08, or 0."),
    Price.Kind.PLANT: _(
        "Only if each kWh from the shared panels costs you something, as under a lease."
    ),
    Price.Kind.MEMBER_EXPORT: _(
        "What the community pays a member for one kWh from their own panels. Unless you set it, "
        "it is the selling price."
    ),
}


def _price_field(community: Community, kind: Price.Kind, *, required: bool) -> NumberField:
    label = _("%(kind)s (%(currency)s per kWh)") % {
        "kind": kind.label,
        "currency": community.currency,
    }
    return NumberField(label=label, help_text=_PRICE_HELP[kind], required=required)


class PricesForm(forms.Form):
    """The first prices hold from the start; later ones need a date."""

    def __init__(self, community: Community, *, is_first: bool, **arguments: Any) -> None:
        super().__init__(**arguments)
        for kind in Price.Kind:
            required = is_first and kind in NEEDED_PRICES
            self.fields[kind.value] = _price_field(community, kind, required=required)
        if not is_first:
            self.fields["start"] = DayField(
                label=_("First day of the new prices"),
                help_text=_("Without a date they replace the prices that hold from the start."),
            )

    def clean(self) -> None:
        if not self.errors and all(price is None for price in self.per_kwh().values()):
            raise forms.ValidationError(_("Enter at least one price."))

    def per_kwh(self) -> dict[str, Decimal | None]:
        return {kind: self.cleaned_data[kind] for kind in Price.Kind.values}


class PriceForm(forms.Form):
    def __init__(self, price: Price, **arguments: Any) -> None:
        super().__init__(initial={"per_kwh": price.per_kwh, "start": price.start}, **arguments)
        self.fields["per_kwh"] = _price_field(
            price.community, Price.Kind(price.kind), required=True
        )
        self.fields["start"] = DayField(
            label=_("First day"), help_text=_("Leave it empty if it holds from the start.")
        )


class CostForm(forms.Form):
    name = forms.CharField(
        label=_("Name"), max_length=120, help_text=_("For example: loan for the panels.")
    )
    pot = forms.ChoiceField(
        label=_("What it is for"),
        widget=forms.RadioSelect,
        initial=Cost.Pot.ASSETS,
        choices=[
            (Cost.Pot.ASSETS, _("Panels and equipment: repayments, upkeep, insurance")),
            (Cost.Pot.SERVICE, _("Administration and service: bookkeeping, bank fees, metering")),
        ],
    )
    amount = NumberField(
        help_text=_("For the whole community and a whole year. Each month carries a twelfth.")
    )
    start = DayField(label=_("First day"), help_text=_("Leave it empty to count from the start."))
    end = LastDayField(label=_("Last day"), help_text=_("Leave it empty if the cost goes on."))

    def __init__(self, community: Community, **arguments: Any) -> None:
        super().__init__(**arguments)
        label = _("Amount a year (%(currency)s)") % {"currency": community.currency}
        self.fields["amount"].label = label


class SharesForm(forms.Form):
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
