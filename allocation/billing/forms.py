"""These only read what was typed; `particulars` checks and saves it."""

from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from allocation.billing.invoice_settings import IDENTIFIERS
from allocation.billing.snapshots import DEBIT_NOTICE_DAYS
from allocation.errors import InputError
from allocation.toolkit.fields import DayField, NumberField, WholeNumberField
from allocation.toolkit.forms import EditForm


def _address(**options: Any) -> forms.CharField:
    return forms.CharField(
        label=_("Address"), max_length=300, widget=forms.Textarea({"rows": 3}), **options
    )


class _BankForm(EditForm):
    def clean(self) -> None:
        """A mistyped number is reported at its own field."""
        for name in IDENTIFIERS.keys() & self.cleaned_data.keys():
            try:
                IDENTIFIERS[name](self.cleaned_data[name])
            except InputError as error:
                self.add_error(name, str(error))


class ProfileForm(_BankForm):
    legal_name = forms.CharField(label=_("Legal name"), max_length=120)
    address = _address()
    tax_id = forms.CharField(label=_("Tax number"), max_length=40, required=False)
    iban = forms.CharField(
        label=_("IBAN"), required=False, help_text=_("The account that members pay into.")
    )
    bic = forms.CharField(label=_("BIC"), required=False)
    creditor_id = forms.CharField(
        label=_("SEPA creditor identifier"),
        required=False,
        help_text=_("Only for collecting by direct debit. Your bank can tell you how to get one."),
    )
    number_prefix = forms.CharField(
        label=_("Prefix of invoice numbers"),
        max_length=12,
        required=False,
        help_text=_("With ELM, the first invoice is ELM-00001. The count never starts again."),
    )
    days_to_pay = WholeNumberField(label=_("Days to pay"), min_value=0, max_value=365, initial=14)
    debit_notice_days = WholeNumberField(
        label=_("Days of notice before a direct debit"),
        min_value=1,
        max_value=DEBIT_NOTICE_DAYS,
        initial=DEBIT_NOTICE_DAYS,
        help_text=_(
            "Each invoice announces its debit this far ahead. Enter fewer than 14 only if the "
            "members have agreed to it, for example in their mandates."
        ),
    )
    footer = forms.CharField(
        label=_("Footer"),
        max_length=500,
        required=False,
        widget=forms.Textarea({"rows": 3}),
        help_text=_("Printed on every invoice, such as a registration number or whom to ask."),
    )


class AddressForm(EditForm):
    address = _address(required=False, help_text=_("It appears on invoices issued from now on."))


class DetailsForm(AddressForm, _BankForm):
    iban = forms.CharField(
        label=_("IBAN"), required=False, help_text=_("For payouts and direct debits.")
    )
    bic = forms.CharField(label=_("BIC"), required=False)
    account_holder = forms.CharField(
        label=_("Account holder"),
        max_length=70,
        required=False,
        help_text=_(
            "The name as the bank has it, if it is not the member's. Banks check it on payouts."
        ),
    )
    town = forms.CharField(
        label=_("Town"),
        max_length=35,
        required=False,
        help_text=_(
            "Only for an account outside the EEA, such as a Swiss or British one. Banks then need "
            "the country and the BIC too."
        ),
    )
    country = forms.CharField(
        label=_("Country"), max_length=2, required=False, help_text=_("Two letters, such as CH.")
    )
    mandate_id = forms.CharField(
        label=_("Mandate reference"),
        max_length=35,
        required=False,
        help_text=_("Only if the member has signed a direct debit mandate."),
    )
    mandate_date = DayField(label=_("Mandate signed on"))


class TaxRateForm(forms.Form):
    start = DayField(
        label=_("From"),
        help_text=_(
            "Empty means from the beginning. A whole month is taxed at the rate of its last day. "
            "This replaces a rate that starts on the same day."
        ),
    )
    name = forms.CharField(
        label=_("Name of the tax"), max_length=30, required=False, help_text=_("Such as VAT.")
    )
    percent = NumberField(
        label=_("Rate on charges (%)"),
        min_value=0,
        max_value=100,
        help_text=_("Added to the prices and costs that the manager enters. 0 means no tax."),
    )
    payout_percent = NumberField(
        label=_("Rate on payouts to producers (%)"),
        min_value=0,
        max_value=100,
        initial=0,
        help_text=_("Added to what members get for energy that they feed in. 0 means no tax."),
    )
    note = forms.CharField(
        label=_("Note on the invoice"),
        max_length=300,
        required=False,
        help_text=_("Such as the reason why no tax is charged."),
    )
