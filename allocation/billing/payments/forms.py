import secrets
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from allocation.billing.payments.exports import EXPORT_CHOICES, WORKBOOK
from allocation.billing.payments.models import BankEntry, Batch
from allocation.billing.payments.reconciliation import batches_for
from allocation.community.forms.members import MemberField
from allocation.toolkit.fields import DateInput, NumberField


class PaymentForm(forms.Form):
    direction = forms.TypedChoiceField(
        label=_("Who paid?"),
        choices=[(1, _("The member paid the community")), (-1, _("The community paid the member"))],
        coerce=int,
        widget=forms.RadioSelect,
    )
    amount = NumberField(label=_("Amount"), min_value=0, max_digits=14)
    day = forms.DateField(label=_("Paid on"), widget=DateInput)
    note = forms.CharField(
        label=_("Note"), help_text=_("The member sees this."), max_length=200, required=False
    )
    token = forms.CharField(max_length=64, initial=secrets.token_hex, widget=forms.HiddenInput)


class StatementForm(forms.Form):
    file = forms.FileField(
        label=_("Bank statement"),
        help_text=_(
            "In your online banking, export the statement as CAMT.053 (sometimes called ISO 20022 "
            "or XML). You can add the details of collective bookings as CAMT.054, or upload a ZIP "
            "of several files. What you upload twice counts once."
        ),
        widget=forms.FileInput(attrs={"accept": ".xml,.zip,.053,.054"}),
    )


class AssignmentForm(forms.Form):
    def __init__(self, entry: BankEntry, **arguments: Any) -> None:
        super().__init__(initial={"member": entry.suggested_member_id}, **arguments)
        batches = batches_for(entry.community, entry)
        self.fields["member"] = member = MemberField(
            label=_("Member"), required=not batches, empty_label=_("Choose a member")
        )
        member.offer(entry.community)
        if batches:
            self.fields["batch"] = _BatchField(
                batches,
                label=_("Or the SEPA file with this total"),
                required=False,
                empty_label=_("Choose…"),
            )
        if entry.is_return:
            self.fields["charge"] = NumberField(
                label=_("The bank's charge in this amount"),
                help_text=_(
                    "Leave it empty to have it worked out. The payment that came back is "
                    "reversed, and the charge is not passed on to the member."
                ),
                min_value=0,
                max_digits=14,
                required=False,
            )
        self.fields["is_further_payment"] = forms.BooleanField(
            label=_("Count it as a further payment"),
            help_text=_("The whole amount goes on the member's account, with any charge in it.")
            if entry.is_return
            else _(
                "Without this, the same amount recorded or under way for the member within ten "
                "days is taken to be this payment, and counts once."
            ),
            required=False,
        )


class _BatchField(forms.ModelChoiceField):
    def label_from_instance(self, obj: Batch) -> str:
        return f"{obj.get_kind_display()}, {obj.day} ({obj.get_state_display()})"


class BatchForm(forms.Form):
    day = forms.DateField(label=_("Day on which the bank moves the money"), widget=DateInput)
    # What the admin saw. Euros have two decimals, so no language can take them for thousands.
    total = NumberField(required=False, widget=forms.HiddenInput)


class ExportForm(forms.Form):
    first_day = forms.DateField(label=_("First day"), widget=DateInput)
    last_day = forms.DateField(label=_("Last day"), widget=DateInput)
    table = forms.ChoiceField(
        label=_("What to download"),
        help_text=_("The workbook holds all the tables below. A single table comes as CSV."),
        choices=EXPORT_CHOICES,
        initial=WORKBOOK,
        widget=forms.RadioSelect,
    )
