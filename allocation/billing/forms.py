"""These only read what was typed; `invoice_settings` checks and saves it."""

from collections.abc import Sequence

from django import forms
from django.utils.translation import gettext_lazy as _

from allocation.billing.invoice_settings import (
    DETAILS_FIELDS,
    IDENTIFIERS,
    PROFILE_FIELDS,
    TAX_FIELDS,
    clean_identifier,
)
from allocation.billing.models import BillingDetails, BillingProfile, TaxRate
from allocation.toolkit.forms import errors_on
from allocation.toolkit.model_forms import RecordForm

_THREE_LINES = forms.Textarea({"rows": 3})


class _BankForm(RecordForm):
    """Its identifiers have no greatest length, as people type them with spaces."""

    bic = forms.CharField(label=_("BIC"), required=False)

    def clean(self) -> None:
        """Reports every mistyped number at once."""
        for name in IDENTIFIERS.keys() & self.cleaned_data.keys():
            with errors_on(self):
                clean_identifier(name, self.cleaned_data[name])


class ProfileForm(_BankForm):
    iban = forms.CharField(
        label=_("IBAN"), required=False, help_text=_("The account that members pay into.")
    )
    creditor_id = forms.CharField(
        label=_("SEPA creditor identifier"),
        required=False,
        help_text=_("Only for collecting by direct debit. Your bank can tell you how to get one."),
    )

    class Meta(RecordForm.Meta):
        model = BillingProfile
        fields = PROFILE_FIELDS
        widgets = {"address": _THREE_LINES, "footer": _THREE_LINES}
        help_texts = {
            "number_prefix": _(
                "With ELM, the first invoice is ELM-00001. The count never starts again."
            ),
            "debit_notice_days": _(
                "Each invoice announces its debit this far ahead. Enter fewer than 14 only if the "
                "members have agreed to it, for example in their mandates."
            ),
            "footer": _("Printed on every invoice, such as a registration number or whom to ask."),
        }


class DetailsForm(_BankForm):
    iban = forms.CharField(
        label=_("IBAN"), required=False, help_text=_("For payouts and direct debits.")
    )

    class Meta(RecordForm.Meta):
        model = BillingDetails
        fields: Sequence[str] = DETAILS_FIELDS
        widgets = {"address": _THREE_LINES}
        help_texts = {
            "address": _("It appears on invoices issued from now on."),
            "account_holder": _(
                "The name as the bank has it, if it is not the member's. Banks check it on payouts."
            ),
            "town": _(
                "Only for an account outside the EEA, such as a Swiss or British one. Banks then "
                "need the country and the BIC too."
            ),
            "country": _("Two letters, such as CH."),
            "mandate_id": _("Only if the member has signed a direct debit mandate."),
        }


class AddressForm(RecordForm):
    class Meta(DetailsForm.Meta):
        fields = ["address"]


class TaxRateForm(RecordForm):
    class Meta(RecordForm.Meta):
        model = TaxRate
        fields = TAX_FIELDS
        help_texts = {
            "start": _(
                "Empty means from the beginning. A whole month is taxed at the rate of its last "
                "day. This replaces a rate that starts on the same day."
            ),
            "name": _("Such as VAT."),
            "percent": _("Added to the prices and costs that the manager enters. 0 means no tax."),
            "payout_percent": _(
                "Added to what members get for energy that they feed in. 0 means no tax."
            ),
            "note": _("Such as the reason why no tax is charged."),
        }
