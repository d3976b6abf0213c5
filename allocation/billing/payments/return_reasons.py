"""Why a bank sent a payment back: the ISO 20022 codes that the SEPA schemes use."""

from django.utils.translation import gettext_lazy as _

# After these, the same again would come back too, and cost another charge.
ACCOUNT_IS_GONE = {"AC01", "AC03", "AC04"}
ACCOUNT_REFUSES = {"AC06", "AG01"}
MANDATE_IS_GONE = {"MD01", "MD07"}
# A payer can claim these refunds weeks or months later. Other returns come within days.
REFUNDS = {"MD01", "MD06"}

_WRONG_IBAN = _("The IBAN is wrong")
_DETAILS_MISSING = _("A name, address or account that the law requires is missing")
_IN_WORDS = {
    "AC01": _WRONG_IBAN,
    "AC03": _WRONG_IBAN,
    "AC04": _("The account is closed"),
    "AC06": _("The account is blocked"),
    "AG01": _("This kind of account does not allow the payment"),
    "AM04": _("There was not enough money in the account"),
    "AM05": _("The bank took it for a duplicate"),
    "BE05": _("The community's creditor identifier is wrong"),
    "MD01": _("There is no valid mandate"),
    "MD02": _("The mandate's details are incomplete or wrong"),
    "MD06": _("The account holder asked for the money back"),
    "MD07": _("The account holder has died"),
    "MS02": _("The account holder refused it"),
    "MS03": _("The bank gave no reason"),
    "RC01": _("The BIC is wrong"),
    "RR01": _DETAILS_MISSING,
    "RR02": _DETAILS_MISSING,
    "RR03": _DETAILS_MISSING,
    "RR04": _("The bank refused it for legal reasons"),
    "SL01": _("The account holder has limited who may debit the account, or how much"),
}


def reason_in_words(code: str) -> str:
    """With the code, which is what the bank will ask for."""
    if code in _IN_WORDS:
        return f"{_IN_WORDS[code]} ({code})"
    return code and _("Ask your bank what its reason “%(code)s” means") % {"code": code[:35]}
