from collections.abc import Iterable
from datetime import time
from decimal import Decimal
from typing import Any, cast

from django import forms
from django.utils import dates
from django.utils.translation import gettext_lazy as _

from allocation.community.finances import NEEDED_PRICES
from allocation.community.forms.fields import DayField, LastDayField
from allocation.community.models import Asset, Community, Cost, Member, Price
from allocation.community.ownership import Share
from allocation.community.price_bands import MONTHS, WEEKDAYS
from allocation.community.web.forms import FoldedForm
from allocation.community.web.member_choice import MemberField
from allocation.community.web.number_fields import (
    NumberField,
    WholeNumberField,
)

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
        if community.prices.exclude(bands=None, follows_market=False).exists():
            self.fields["carry_over"] = forms.BooleanField(
                label=_("Keep the time bands, and keep following the market price"),
                help_text=_(
                    "Bands keep their amounts until you change them. For a price that follows "
                    "the market, enter the new surcharge. Untick this for flat prices."
                ),
                required=False,
                initial=True,
            )

    def clean(self) -> None:
        if not self.errors and all(price is None for price in self.per_kwh().values()):
            raise forms.ValidationError(_("Enter at least one price."))

    def per_kwh(self) -> dict[str, Decimal | None]:
        return {kind: self.cleaned_data[kind] for kind in Price.Kind.values}


class PriceForm(forms.Form):
    def __init__(self, price: Price, **arguments: Any) -> None:
        initial = {name: getattr(price, name) for name in ("per_kwh", "start", "follows_market")}
        super().__init__(initial=initial, **arguments)
        self.fields["per_kwh"] = _price_field(
            price.community, Price.Kind(price.kind), required=True
        )
        self.fields["start"] = DayField(
            label=_("First day"), help_text=_("Leave it empty if it holds from the start.")
        )
        self.fields["follows_market"] = forms.BooleanField(
            label=_("Follow the market price"),
            help_text=_(
                "The amount above is then a surcharge on the day-ahead prices that you upload. "
                "For a deduction, make it negative."
            ),
            required=False,
        )


def _time_field(**options: Any) -> forms.TimeField:
    widget = forms.TimeInput(format="%H:%M", attrs={"type": "time"})
    return forms.TimeField(widget=widget, initial=time(), **options)


def _ticks(**options: Any) -> forms.TypedMultipleChoiceField:
    return forms.TypedMultipleChoiceField(
        coerce=int, widget=forms.CheckboxSelectMultiple, **options
    )


class BandForm(FoldedForm):
    per_kwh = NumberField()
    from_time = _time_field(label=_("From"))
    to_time = _time_field(
        label=_("Until"),
        help_text=_("It may run past midnight. The same time twice means the whole day."),
    )
    weekdays = _ticks(
        label=_("Weekdays"),
        help_text=_("Hours after midnight count as the next day."),
        choices=dates.WEEKDAYS,
        initial=list(WEEKDAYS),
    )
    months = _ticks(label=_("Months"), choices=dates.MONTHS, initial=list(MONTHS))
    folded = ("months",)
    folded_label = _("Only in some months?")

    def __init__(self, price: Price, **arguments: Any) -> None:
        super().__init__(**arguments)
        label = (
            _("Surcharge at these times (%(currency)s per kWh)")
            if price.follows_market
            else _("Price at these times (%(currency)s per kWh)")
        )
        self.fields["per_kwh"].label = label % {"currency": price.community.currency}


class CostForm(FoldedForm):
    """A yearly cost."""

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
            (
                Cost.Pot.NETWORK,
                _("Network: a local grid or a common connection, with a vote of its own"),
            ),
        ],
    )
    amount = NumberField(
        help_text=_("For the whole community and a whole year. Each month carries a twelfth.")
    )
    start = DayField(label=_("First day"), help_text=_("Leave it empty to count from the start."))
    end = LastDayField(label=_("Last day"), help_text=_("Leave it empty if the cost goes on."))
    asset = forms.TypedChoiceField(
        label=_("It belongs to"),
        help_text=_("Where equipment is paid for by ownership, this says whose shares count."),
        widget=forms.RadioSelect,
        choices=Asset,
        initial=Asset.PLANT,
        required=False,
        empty_value=Asset.PLANT,
    )
    folded = ("asset",)
    folded_label = _("Is it for a battery?")
    amount_label = _("Amount a year (%(currency)s)")

    def __init__(self, community: Community, **arguments: Any) -> None:
        super().__init__(**arguments)
        self.fields["amount"].label = self.amount_label % {"currency": community.currency}


class OneOffCostForm(CostForm):
    name = forms.CharField(
        label=_("Name"), max_length=120, help_text=_("For example: repair of the inverter.")
    )
    amount = NumberField(help_text=_("For the whole community. A grant or a refund is negative."))
    start = DayField(
        label=_("Day"), required=True, help_text=_("It is billed with the month of this day.")
    )
    end = LastDayField(
        label=_("Spread it until"), help_text=_("To spread it evenly, give the last day too.")
    )
    amount_label = _("Amount (%(currency)s)")


class InvestmentForm(CostForm):
    amount = NumberField(help_text=_("What it cost, less any grant."))
    start = DayField(label=_("First day"), required=True, help_text=_("When paying it off starts."))
    lifetime_years = WholeNumberField(
        label=_("Lifetime in years"),
        min_value=1,
        max_value=100,
        help_text=_("It is paid off in equal yearly amounts over this time."),
    )
    interest_percent = NumberField(
        label=_("Interest in percent a year"),
        required=False,
        help_text=_("For example 3. Leave it empty for none."),
    )
    amount_label = _("Amount invested (%(currency)s)")

    def __init__(self, community: Community, **arguments: Any) -> None:
        super().__init__(community, **arguments)
        del self.fields["end"]


COST_FORMS: dict[str, type[CostForm]] = {
    Cost.Kind.YEARLY: CostForm,
    Cost.Kind.ONE_OFF: OneOffCostForm,
    Cost.Kind.INVESTMENT: InvestmentForm,
}


class SupplierInvoiceForm(forms.Form):
    amount = NumberField(
        help_text=_(
            "What you were charged, less what you were paid for feeding in; it may be negative. "
            "Leave out fees that you have entered as costs, and treat tax as in your prices."
        )
    )

    def __init__(self, community: Community, **arguments: Any) -> None:
        super().__init__(**arguments)
        label = _("Amount of the invoice (%(currency)s)") % {"currency": community.currency}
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


class SaleForm(forms.Form):
    seller = MemberField(label=_("Seller"), empty_label=_("Choose a member"))
    buyer = MemberField(label=_("Buyer"), empty_label=_("Choose a member"))
    units = NumberField(label=_("Units sold"), min_value=0)
    day = DayField(label=_("First day on which they are the buyer's"), required=True)

    def __init__(self, community: Community, **arguments: Any) -> None:
        super().__init__(**arguments)
        for name in ("seller", "buyer"):
            cast(MemberField, self.fields[name]).offer(community)
