"""The keys of an entry's details in words, and the codes that they hold."""

from django.db.models import TextChoices
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy

from allocation.billing.payments.models import Batch, Payment
from allocation.community.models import Asset, Community, Cost, NetworkSettings, Price, Role
from allocation.metering.models import Meter

# Row numbers and counts of stored blocks, which no page shows. The CSV and the API have them.
HIDDEN = {
    *("assignment", "batch_id", "comparison", "cost_id", "entry_id", "invitation_id"),
    *("job_id", "new", "payment_id"),
}

LABELS = {
    **{field.name: field.verbose_name for field in NetworkSettings._meta.fields},
    **dict.fromkeys(("member", "member_id"), _("Member")),
    **dict.fromkeys(("method", "key"), _("Method")),
    **dict.fromkeys(("start", "from_month", "from_time"), _("From")),
    **dict.fromkeys(("end", "to_time"), _("Until")),
    **dict.fromkeys(("fields", "changed"), _("Changed")),
    **dict.fromkeys(("gross", "total"), _("Total")),
    **dict.fromkeys(("units", "holdings"), _("Shares")),
    "account_holder": _("Account holder"),
    "address": _("Address"),
    "after": _("After"),
    "aliases_of": _("Meters given another code"),
    "already_known": _("Already known"),
    "amount": _("Amount"),
    "arrangement": _("Arrangement"),
    "asset": _("For"),
    "assignments": _("Whose meter"),
    "bands": _("Time bands"),
    "before": _("Before"),
    "bic": _("BIC"),
    "bills_losses": _("Losses are billed"),
    "branches": _("Sections of line"),
    "branches_before": _("Sections of line before"),
    "buyer_id": _("Buyer"),
    "capacity_kwh": _("Capacity (kWh)"),
    "charge_percent": _("Charging efficiency (%)"),
    "count": _("How many"),
    "country": _("Country"),
    "creditor_id": _("Creditor ID"),
    "currency": _("Currency"),
    "day": _("Day"),
    "days_to_pay": _("Days to pay"),
    "debit_notice_days": _("Days of notice before a direct debit"),
    "discharge_percent": _("Discharging efficiency (%)"),
    "email": _("Email address"),
    "export_kwh": _("Fed in (kWh)"),
    "feed_in_end": _("Feeds in until"),
    "first_day": _("First day"),
    "first_number": _("First invoice"),
    "follows_market": _("Follows the market"),
    "footer": _("Footer"),
    "holder_id": _("Proxy"),
    "iban": _("IBAN"),
    "import_kwh": _("Used (kWh)"),
    "interest_percent": _("Interest (%)"),
    "invoice_ids": _("Invoices"),
    "joined": _("First day as a member"),
    "kind": _("Kind"),
    "kwp": _("Size (kWp)"),
    "last_number": _("Last invoice"),
    "left": _("Last day as a member"),
    "legal_name": _("Legal name"),
    "lifetime_years": _("Lifetime in years"),
    "mandate_date": _("Date of the mandate"),
    "mandate_id": _("Direct debit mandate"),
    "matched": _("Matched"),
    "members": _("Members"),
    "meter": _("Meter"),
    "meters": _("Meters"),
    "meters_off_their_bus": _("Meters that lost their place"),
    "month": _("Month"),
    "months": _("Months"),
    "months_with_readings": _("Months of readings deleted"),
    "name": _("Name"),
    "network_level_kw": _("Capacity level (kW)"),
    "no": _("No"),
    "number_prefix": _("Start of invoice numbers"),
    "on_paper": _("On paper"),
    "parameters": _("Settings"),
    "payout_percent": _("Tax on payouts (%)"),
    "pending": _("Not yet booked by the bank"),
    "per_kwh": _("Price per kWh"),
    "percent": _("Tax on charges (%)"),
    "pot": _("What for"),
    "power_kw": _("Power (kW)"),
    "question": _("Costs"),
    "readings_turned": _("Use and feed-in were swapped"),
    "renamed": _("New code"),
    "role": _("Role"),
    "roll": _("Members who may vote"),
    "seller_id": _("Seller"),
    "sharing_key": _("Sharing key"),
    "sold": _("Shares sold"),
    "source": _("Source"),
    "subscribed_kw": _("Subscribed capacity (kW)"),
    "superseded": _("Earlier decisions replaced"),
    "tax_id": _("Tax number"),
    "timezone": _("Time zone"),
    "to_check": _("To check"),
    "town": _("Town"),
    "upload": pgettext_lazy("noun", "Upload"),
    "user_id": _("Person"),
    "voltage_kv": _("Voltage (kV)"),
    "vote": _("Vote"),
    "weekdays": _("Days"),
    "winner": _("Winner"),
    "yes": _("Yes"),
}

_CHOICES: dict[str, type[TextChoices]] = {
    "arrangement": Community.Arrangement,
    "asset": Asset,
    "pot": Cost.Pot,
    "role": Role,
    "sharing_key": Community.SharingKey,
    "source": Payment.Source,
}
# What `kind` means depends on the first word of the action.
_KINDS: dict[str, type[TextChoices]] = {
    "batch": Batch.Kind,
    "cost": Cost.Kind,
    "meter": Meter.Kind,
    "price": Price.Kind,
}


def label_of(key: str) -> str:
    """The log is kept for good, so it may hold keys that are no longer written."""
    text = str(LABELS.get(key, key.replace("_", " ")))
    return text[:1].upper() + text[1:]


def choice_in_words(action: str, key: str, code: object) -> str | None:
    choices = _KINDS.get(action.partition(".")[0]) if key == "kind" else _CHOICES.get(key)
    return str(choices(str(code)).label) if choices and code in choices.values else None
