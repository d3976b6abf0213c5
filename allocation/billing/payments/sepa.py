"""SEPA files in the 2019 message versions, which the schemes have used since March 2024."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from xml.etree.ElementTree import Element, SubElement

from dateutil.easter import easter
from django.utils.translation import gettext as _
from sepaxml import SepaDD, SepaTransfer
from sepaxml.validation import ValidationError
from text_unidecode import unidecode  # type: ignore[import-untyped]

from allocation.billing.models import BillingDetails, BillingProfile
from allocation.errors import InputError

DEBIT_SCHEMA, TRANSFER_SCHEMA = "pain.008.001.08", "pain.001.001.09"

_NOT_ALLOWED = re.compile(r"[^A-Za-z0-9/?:().,'+ -]")
# Greek as passports spell it, where the general table differs.
_GREEK = {"β": "v", "η": "i", "υ": "y", "φ": "f", "χ": "ch", "ξ": "x"}


@dataclass(frozen=True, kw_only=True)
class Order:
    name: str
    details: BillingDetails
    cents: int
    end_to_end_id: str
    text: str
    # The mandate was last used on another account.
    has_new_account: bool = False


@dataclass(frozen=True)
class SepaFile:
    xml: str
    message_id: str
    payment_info_id: str


def sepa_text(text: str, length: int) -> str:
    """Only the Latin letters and few marks that every bank in SEPA must accept.

    >>> sepa_text("Zoë & Søn <Иван>", 70)
    'Zoe + Son Ivan'
    """
    bare = "".join(c for c in unicodedata.normalize("NFD", text) if not "\u0300" <= c <= "\u036f")
    bare = re.sub("(?<=[οΟ])[υΥ]", lambda found: "U" if found[0].isupper() else "u", bare)
    latin = unidecode("".join(map(_from_greek, bare))).replace("&", "+")
    plain = " ".join(re.sub("/+", "/", _NOT_ALLOWED.sub(" ", latin)).split())
    return plain[:length].strip(" /")


def debit_file(profile: BillingProfile, orders: Sequence[Order], day: date) -> SepaFile:
    config = _config(profile) | {"creditor_id": profile.creditor_id, "instrument": "CORE"}
    document = _Debits(config, schema=DEBIT_SCHEMA, clean=False)
    document.amended = {order.end_to_end_id for order in orders if order.has_new_account}
    for order in orders:
        mandate = {
            "mandate_id": order.details.mandate_id,
            "mandate_date": order.details.mandate_date,
        }
        # The scheme has not needed FRST for a mandate's first use since November 2016.
        terms = {"type": "RCUR", "collection_date": day}
        document.add_payment(_payment(order, profile) | mandate | terms)
    return _exported(document)


def transfer_file(profile: BillingProfile, orders: Sequence[Order], day: date) -> SepaFile:
    document = _Transfers(_config(profile), schema=TRANSFER_SCHEMA, clean=False)
    for order in orders:
        document.add_payment(_payment(order, profile) | {"execution_date": day})
    return _exported(document)


class _Debits(SepaDD):
    # The end-to-end ids of debits on a new account.
    amended: set[str]

    def _finalize_batch(self) -> None:
        """sepaxml knows no amendments. SMNDA stands for "same mandate, new debtor account"."""
        super()._finalize_batch()
        for debit in self._xml.iterfind(".//DrctDbtTxInf"):
            if debit.findtext("PmtId/EndToEndId") in self.amended:
                mandate = debit.find("DrctDbtTx/MndtRltdInf")
                _add(mandate, "AmdmntInd", "true")
                _add(mandate, "AmdmntInfDtls/OrgnlDbtrAcct/Id/Othr/Id", "SMNDA")


class _Transfers(SepaTransfer):
    def _finalize_batch(self) -> None:
        """Without a BIC, sepaxml leaves our bank empty; the scheme wants NOTPROVIDED there."""
        super()._finalize_batch()
        for bank in self._xml.iterfind(".//DbtrAgt/FinInstnId"):
            if len(bank) == 0:
                _add(bank, "Othr/Id", "NOTPROVIDED")


def _add(node: Element, path: str, text: str) -> None:
    for tag in path.split("/"):
        node = SubElement(node, tag)
    node.text = text


def _from_greek(letter: str) -> str:
    latin = _GREEK.get(letter.lower(), letter)
    return latin.capitalize() if letter.isupper() else latin


def _account(name: str, holder: BillingProfile | BillingDetails) -> dict[str, object]:
    bic = {"BIC": holder.bic} if holder.bic else {}
    return {"name": sepa_text(name, 70), "IBAN": holder.iban, **bic}


def _config(profile: BillingProfile) -> dict[str, object]:
    return _account(profile.legal_name, profile) | {"batch": True, "currency": "EUR"}


def _address(details: BillingDetails) -> dict[str, object]:
    """The hybrid form: town and country apart, and the rest in two lines without the town."""
    town = sepa_text(details.town, 35)
    text = "\n".join(sepa_text(line, 300) for line in details.address.splitlines())
    # Its last mention is the town. An earlier one may be part of the street's name.
    text = re.sub(rf"(?is)(.*)\b{re.escape(town)}\b", r"\1", text, count=1)
    first, *others = [line.strip(" ,") for line in text.split("\n")]
    lines = [sepa_text(line, 70) for line in (first, ", ".join(filter(None, others)))]
    return {"town": town, "country": details.country, "lines": list(filter(None, lines))}


def _payment(order: Order, profile: BillingProfile) -> dict[str, object]:
    return _account(order.name, order.details) | {
        "address": _address(order.details) if needs_address(order.details, profile) else {},
        "amount": order.cents,
        "endtoend_id": order.end_to_end_id,
        "description": sepa_text(order.text, 140),
    }


def _exported(document: SepaDD | SepaTransfer) -> SepaFile:
    try:
        xml = document.export(validate=True).decode()
    except ValidationError as error:
        message = _(
            "The bank would refuse this file: %(reason)s. Check the bank details of the "
            "community and its members."
        )
        message %= {"reason": getattr(error.__cause__, "reason", "")}
        raise InputError(message, code="invalid_sepa_file") from error
    (payment_info_id,) = re.findall("<PmtInfId>(.*?)</PmtInfId>", xml)
    return SepaFile(xml, document.msg_id, payment_info_id)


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


_CLOSED_EVERY_YEAR = {(1, 1), (5, 1), (12, 25), (12, 26)}
# Good Friday and Easter Monday, in days after Easter Sunday.
_CLOSED_AROUND_EASTER = (-2, 1)


def is_banking_day(day: date) -> bool:
    return (
        day.weekday() < 5
        and (day.month, day.day) not in _CLOSED_EVERY_YEAR
        and (day - easter(day.year)).days not in _CLOSED_AROUND_EASTER
    )


def banking_day_from(day: date) -> date:
    """The day itself, or the next on which banks settle."""
    while not is_banking_day(day):
        day += timedelta(1)
    return day


def banking_days_after(day: date, count: int) -> date:
    """A file handed in on a closed day reaches the bank on the next open one; count from there."""
    day = banking_day_from(day)
    for _step in range(count):
        day = banking_day_from(day + timedelta(1))
    return day
