"""Which accounts a SEPA file can reach, and what banks ask for beyond the EEA."""

from django.utils.translation import gettext as _

from allocation.billing.models import BillingDetails, BillingProfile

# By the first two letters of an IBAN, after the European Payments Council's list of countries.
_EEA = {
    *("AT", "BE", "BG", "CY", "CZ", "DE", "DK", "EE", "ES", "FI", "FR", "GR", "HR", "HU", "IE"),
    *("IS", "IT", "LI", "LT", "LU", "LV", "MT", "NL", "NO", "PL", "PT", "RO", "SE", "SI", "SK"),
}
_SEPA = _EEA | {"AD", "AL", "CH", "GB", "GI", "MC", "MD", "ME", "MK", "RS", "SM", "VA"}


def is_in_sepa(iban: str) -> bool:
    return iban[:2] in _SEPA


def needs_address(details: BillingDetails, profile: BillingProfile | None) -> bool:
    """As soon as one of the two banks is outside the EEA."""
    ibans = [details.iban, profile.iban if profile else ""]
    return any(iban[:2] not in _EEA for iban in ibans if iban)


def account_problem(details: BillingDetails, profile: BillingProfile | None) -> str:
    """Why a SEPA file cannot carry the member's account; empty if it can, or if there is none."""
    if not details.iban:
        return ""
    if not is_in_sepa(details.iban):
        return _(
            "This IBAN is outside the SEPA area, so no SEPA file can reach it. "
            "Use an ordinary transfer, and record it by hand."
        )
    is_complete = details.address and details.town and details.country and details.bic
    if needs_address(details, profile) and not is_complete:
        return _(
            "One of the two banks is outside the EEA. A SEPA file then needs the member's "
            "address, town, country and BIC."
        )
    return ""
