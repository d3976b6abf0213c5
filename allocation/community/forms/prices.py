"""The forms for prices and their time bands."""

from decimal import Decimal
from typing import Any

from django import forms
from django.utils import dates
from django.utils.translation import gettext_lazy as _

from allocation.community.models import Community, Price, PriceBand
from allocation.community.prices import MONTHS, NEEDED_PRICES, WEEKDAYS
from allocation.toolkit.fields import DayField, NumberField
from allocation.toolkit.forms import FoldedForm
from allocation.toolkit.model_forms import RecordForm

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
                help_text=_(
                    "They replace prices with the same first day or, without a date, "
                    "those that hold from the start."
                ),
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
            raise forms.ValidationError(_("Enter at least one price."), "no_price")

    def per_kwh(self) -> dict[str, Decimal | None]:
        return {kind: self.cleaned_data[kind] for kind in Price.Kind.values}


class PriceForm(RecordForm):
    class Meta(RecordForm.Meta):
        model = Price
        fields = [name for name in Price.DETAILS if name != "kind"]
        labels = {"start": _("First day"), "follows_market": _("Follow the market price")}
        help_texts = {
            "start": _("Leave it empty if it holds from the start."),
            "follows_market": _(
                "The amount above is then a surcharge on the day-ahead prices that you upload. "
                "For a deduction, make it negative."
            ),
        }

    def __init__(self, **arguments: Any) -> None:
        super().__init__(**arguments)
        kind = Price.Kind(self.instance.kind)
        self.fields["per_kwh"] = _price_field(self.instance.community, kind, required=True)


def _ticks(**options: Any) -> forms.TypedMultipleChoiceField:
    return forms.TypedMultipleChoiceField(
        coerce=int, widget=forms.CheckboxSelectMultiple, **options
    )


class BandForm(RecordForm, FoldedForm):
    weekdays = _ticks(
        label=_("Weekdays"),
        help_text=_("Hours after midnight count as the next day."),
        choices=dates.WEEKDAYS,
        initial=list(WEEKDAYS),
    )
    months = _ticks(label=_("Months"), choices=dates.MONTHS, initial=list(MONTHS))
    folded = ("months",)
    folded_label = _("Only in some months?")

    class Meta(RecordForm.Meta):
        model = PriceBand
        fields = PriceBand.DETAILS
        widgets = dict.fromkeys(
            ["from_time", "to_time"], forms.TimeInput({"type": "time"}, format="%H:%M")
        )
        labels = {"from_time": _("From"), "to_time": _("Until")}
        help_texts = {
            "to_time": _("It may run past midnight. The same time twice means the whole day.")
        }

    def __init__(self, price: Price, **arguments: Any) -> None:
        super().__init__(**arguments)
        label = (
            _("Surcharge at these times (%(currency)s per kWh)")
            if price.follows_market
            else _("Price at these times (%(currency)s per kWh)")
        )
        self.fields["per_kwh"].label = label % {"currency": price.community.currency}
