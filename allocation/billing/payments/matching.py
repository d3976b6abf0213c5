"""Whose a bank entry is. Only our own references give certainty; the rest is a suggestion."""

import re
from collections import defaultdict
from dataclasses import dataclass

from allocation.billing.models import BillingDetails
from allocation.billing.payments.models import BankEntry
from allocation.billing.payments.sepa import sepa_text
from allocation.community.models import Community

# Banks and payers break a reference into groups. The longest has 30 characters.
_LONGEST_KEY = 30


@dataclass(frozen=True)
class Match:
    member_id: int | None = None
    invoice_id: int | None = None
    is_certain: bool = False
    hint: str = ""


@dataclass(frozen=True)
class _Named:
    invoice_id: int
    member_id: int
    is_payout: bool
    # A number of digits alone could as well be a postcode.
    is_distinctive: bool


class Matcher:
    def __init__(self, community: Community) -> None:
        self._invoices: dict[str, list[_Named]] = defaultdict(list)
        rows = community.invoices.values_list("pk", "member", "gross_minor", "number", "reference")
        for invoice_id, member_id, gross_minor, *names in rows:
            for key in ("".join(_words(name)) for name in names):
                named = _Named(invoice_id, member_id, gross_minor < 0, not key.isdigit())
                self._invoices[key].append(named)
        self._by_iban: dict[str, list[int]] = defaultdict(list)
        for details in BillingDetails.objects.filter(member__community=community).exclude(iban=""):
            self._by_iban[details.iban].append(details.member_id)
        self._names = {one.pk: set(_words(one.name)) for one in community.members.all()}

    def match(self, entry: BankEntry, end_to_end_id: str) -> Match:
        named = self._named_in(entry.text) | self._named_in(end_to_end_id)
        distinctive = {one for one in named if one.is_distinctive}
        if len({one.member_id for one in distinctive}) == 1:
            invoice_ids = {one.invoice_id for one in distinctive}
            # Money going the other way may be for a supplier's invoice of the same number.
            pays_out = (entry.amount_minor < 0) != entry.is_return
            return Match(
                member_id=next(iter(distinctive)).member_id,
                invoice_id=invoice_ids.pop() if len(invoice_ids) == 1 else None,
                is_certain=any(one.is_payout == pays_out for one in distinctive),
                hint=BankEntry.Hint.MENTION,
            )
        words = set(_words(entry.name))
        alike = [pk for pk, name in self._names.items() if name and name <= words]
        for hint, member_ids in [
            (BankEntry.Hint.IBAN, self._by_iban.get(entry.iban, [])),
            (BankEntry.Hint.MENTION, list({one.member_id for one in named})),
            (BankEntry.Hint.NAME, alike),
        ]:
            if len(member_ids) == 1:
                return Match(member_ids[0], hint=hint)
        return Match()

    def _named_in(self, text: str) -> set[_Named]:
        """Whole words and runs of them, so that ELM-00001 is not found inside ELM-000012."""
        words = _words(text)
        found: set[_Named] = set()
        for first in range(len(words)):
            key = ""
            for word in words[first : first + _LONGEST_KEY]:
                key += word
                found.update(self._invoices.get(key, ()))
        return found


def _words(text: str) -> list[str]:
    return re.findall("[A-Z0-9]+", sepa_text(text, 2000).upper())
