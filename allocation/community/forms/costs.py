from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from allocation.community.models import Asset, Community, Cost
from allocation.toolkit.fields import DayField, LastDayField, NumberField, WholeNumberField
from allocation.toolkit.forms import EditForm, FoldedForm


class CostForm(EditForm, FoldedForm):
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
