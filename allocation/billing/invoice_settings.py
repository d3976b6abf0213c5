"""What an invoice needs besides the amounts: who sends it, to whom, and at what rate of tax."""

import re
from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from typing import Any

from django.db import models, transaction
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop
from stdnum import bic, iban
from stdnum.eu import at_02
from stdnum.exceptions import ValidationError

from allocation.billing.models import BillingDetails, BillingProfile, TaxRate
from allocation.community import audit
from allocation.community.models import Community, Member, User
from allocation.errors import InputError
from allocation.periods import Month
from allocation.toolkit.validation import check_fields, one_line

PROFILE_FIELDS = (
    *("legal_name", "address", "tax_id", "iban", "bic", "creditor_id"),
    *("number_prefix", "days_to_pay", "debit_notice_days", "footer"),
)
DETAILS_FIELDS = (
    *("address", "iban", "bic", "account_holder", "town", "country"),
    *("mandate_id", "mandate_date"),
)
TAX_FIELDS = ("start", "name", "percent", "payout_percent", "note")
_MANY_LINES = ("address", "footer")
# What banks accept in an identifier, where a slash may only stand alone and inside.
_MANDATE_ID = re.compile(r"[A-Za-z0-9?:().,'+ -]+(/[A-Za-z0-9?:().,'+ -]+)*")


IDENTIFIERS = {
    "iban": (
        iban.validate,
        gettext_noop(
            "This is not a valid IBAN. Compare it with the bank card, character by character."
        ),
    ),
    "bic": (
        bic.validate,
        gettext_noop(
            "This is not a valid BIC, which has 8 or 11 characters. You may leave it empty."
        ),
    ),
    "creditor_id": (
        at_02.validate,
        gettext_noop(
            "This is not a valid SEPA creditor identifier. Compare it with the bank's letter."
        ),
    ),
}


def clean_identifier(name: str, text: str) -> str:
    """One of `IDENTIFIERS`, in capitals and without spaces. Raises InputError."""
    validate, problem = IDENTIFIERS[name]
    try:
        return str(validate(text)) if text.strip() else ""
    except ValidationError as error:
        raise InputError(_(problem), code=f"invalid_{name}", field=name) from error


def profile_of(community: Community) -> BillingProfile | None:
    return BillingProfile.objects.filter(community=community).first()


def details_of(member: Member) -> BillingDetails:
    """Empty and unsaved if nothing has been entered."""
    return BillingDetails.objects.filter(member=member).first() or BillingDetails(member=member)


def details_by_member(community: Community) -> dict[int, BillingDetails]:
    """Of those who have any."""
    rows = BillingDetails.objects.filter(member__community=community)
    return {row.member_id: row for row in rows}


def rate_for(month: Month, earliest_first: Sequence[TaxRate]) -> TaxRate:
    """The one in force on the month's last day, when its supply is complete; else no tax."""
    begun = [x for x in earliest_first if x.start is None or x.start < (month + 1).first_day]
    return begun[-1] if begun else TaxRate(percent=Decimal(0), payout_percent=Decimal(0))


@transaction.atomic
def save_profile(*, community: Community, actor: User | None, **values: Any) -> BillingProfile:
    """Set any of `PROFILE_FIELDS`. Issued invoices keep what they say."""
    community.lock()
    profile = profile_of(community) or BillingProfile(community=community)
    changed = _assign(profile, values)
    profile.save()
    if changed:
        audit.record(community, actor, "billing_profile.changed", fields=changed)
    return profile


@transaction.atomic
def save_details(*, member: Member, actor: User | None, **values: Any) -> BillingDetails:
    """Set any of `DETAILS_FIELDS`."""
    member.community.lock()
    details = details_of(member)
    changed = _assign(details, values)
    _check_mandate(details, member.community.today())
    if any(getattr(details, name) for name in DETAILS_FIELDS):
        details.save()
    elif details.pk:
        details.delete()
    if changed:
        action = "billing_details.changed"
        audit.record(member.community, actor, action, member=member.pk, fields=changed)
    return details


@transaction.atomic
def set_tax_rate(
    *,
    community: Community,
    actor: User | None,
    percent: Decimal,
    payout_percent: Decimal,
    start: date | None = None,
    name: str = "",
    note: str = "",
) -> TaxRate:
    """From `start` (None: the beginning), in place of a rate that starts on the same day."""
    community.lock()
    rate = community.tax_rates.filter(start=start).first() or TaxRate(community=community)
    before = _figures(rate) if rate.pk else None
    rate.start, rate.percent, rate.payout_percent = start, percent, payout_percent
    _assign(rate, {"name": name, "note": note})
    rate.save()
    audit.record(community, actor, "tax_rate.set", before=before, **_figures(rate))
    return rate


@transaction.atomic
def delete_tax_rate(*, community: Community, actor: User | None, rate: TaxRate) -> None:
    community.lock()
    if community.tax_rates.filter(pk=rate.pk).delete()[0]:
        audit.record(community, actor, "tax_rate.deleted", **_figures(rate))


def _figures(rate: TaxRate) -> dict[str, date | Decimal | None]:
    return {"start": rate.start, "percent": rate.percent, "payout_percent": rate.payout_percent}


def _assign(row: models.Model, values: dict[str, Any]) -> list[str]:
    """Returns the names of the fields that changed: the audit log holds no addresses."""
    changed = []
    for name, given in values.items():
        value = given
        if name in IDENTIFIERS:
            value = clean_identifier(name, given)
        elif name in _MANY_LINES:
            value = "\n".join(filter(None, map(one_line, given.splitlines())))
        elif name == "country":
            value = one_line(given).upper()
        elif isinstance(given, str):
            value = one_line(given)
        if value != getattr(row, name):
            changed.append(name)
        setattr(row, name, value)
    check_fields(row)
    return changed


def _check_mandate(details: BillingDetails, today: date) -> None:
    if not details.mandate_id and not details.mandate_date:
        return
    if not (details.mandate_id and details.mandate_date and details.iban):
        message = _(
            "A mandate needs an IBAN, its reference and the day it was signed. Enter all "
            "three, or leave the reference and the day empty."
        )
        raise InputError(message, code="incomplete_mandate")
    if not _MANDATE_ID.fullmatch(details.mandate_id):
        message = _(
            "Banks refuse this mandate reference. Use A to Z, digits, hyphens and full stops."
        )
        raise InputError(message, code="invalid_mandate_id", field="mandate_id")
    if details.mandate_date > today:
        message = _("The mandate's date is in the future. Enter the day it was signed.")
        raise InputError(message, code="future_day", field="mandate_date")
