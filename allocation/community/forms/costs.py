"""The forms for the three kinds of cost, and for a supplier's invoice."""

from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from allocation.community.models import Asset, Community, Cost
from allocation.toolkit.fields import LastDayField, NumberField
from allocation.toolkit.forms import EditForm, FoldedForm
from allocation.toolkit.model_forms import RecordForm


def _details_but(*left_out: str) -> list[str]:
    """The kind is not asked for, as each has a form of its own."""
    return [name for name in Cost.DETAILS if name not in ("kind", *left_out)]


class CostForm(RecordForm, FoldedForm):
    """A yearly cost."""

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
    asset = forms.ModelChoiceField(
        Asset.objects.none(),
        to_field_name="kind",
        label=_("It belongs to"),
        help_text=_("Where equipment is paid for by ownership, this says whose shares count."),
        widget=forms.RadioSelect,
        initial=Asset.Kind.PLANT,
        required=False,
    )
    folded = ("asset",)
    folded_label = _("Is it for a battery?")
    amount_label = _("Amount a year (%(currency)s)")

    class Meta(RecordForm.Meta):
        model = Cost
        fields = _details_but("lifetime_years", "interest_percent")
        field_classes = {"end": LastDayField}
        labels = {"start": _("First day"), "end": _("Last day")}
        help_texts = {
            "name": _("For example: loan for the panels."),
            "amount": _("For the whole community and a whole year. Each month carries a twelfth."),
            "start": _("Leave it empty to count from the start."),
            "end": _("Leave it empty if the cost goes on."),
        }

    def __init__(self, community: Community, **arguments: Any) -> None:
        super().__init__(**arguments)
        self.fields["amount"].label = self.amount_label % {"currency": community.currency}
        self.fields["asset"].queryset = community.assets.all()  # type: ignore[attr-defined]
        if self.instance.pk:
            self.initial["asset"] = self.instance.asset.kind


class OneOffCostForm(CostForm):
    amount_label = _("Amount (%(currency)s)")
    also_required = ("start",)

    class Meta(CostForm.Meta):
        labels = {"start": _("Day"), "end": _("Spread it until")}
        help_texts = {
            "name": _("For example: repair of the inverter."),
            "amount": _("For the whole community. A grant or a refund is negative."),
            "start": _("It is billed with the month of this day."),
            "end": _("To spread it evenly, give the last day too."),
        }


class InvestmentForm(CostForm):
    amount_label = _("Amount invested (%(currency)s)")
    also_required = ("start", "lifetime_years")

    class Meta(CostForm.Meta):
        fields = _details_but("end")
        help_texts = CostForm.Meta.help_texts | {
            "amount": _("What it cost, less any grant."),
            "start": _("When paying it off starts."),
            "lifetime_years": _("It is paid off in equal yearly amounts over this time."),
            "interest_percent": _("For example 3. Leave it empty for none."),
        }


COST_FORMS: dict[str, type[CostForm]] = {
    Cost.Kind.YEARLY: CostForm,
    Cost.Kind.ONE_OFF: OneOffCostForm,
    Cost.Kind.INVESTMENT: InvestmentForm,
}


class SupplierInvoiceForm(EditForm):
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
