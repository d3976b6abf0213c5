"""Matching a bank entry to a member. Only an undisputed invoice reference makes it certain."""

import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

from allocation.billing.invoice_settings import details_by_member
from allocation.billing.payments.balances import balances
from allocation.billing.payments.models import BankEntry, BatchItem, Payment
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
    # Whose invoice it names, if the rest points to somebody else.
    named_member_id: int | None = None


@dataclass(frozen=True)
class _Named:
    invoice_id: int
    member_id: int
    gross_minor: int
    # A number of digits alone could as well be a postcode.
    is_distinctive: bool


class Matcher:
    def __init__(self, community: Community) -> None:
        self._invoices: dict[str, list[_Named]] = defaultdict(list)
        rows = community.invoices.values_list("pk", "member", "gross_minor", "number", "reference")
        for invoice_id, member_id, gross_minor, *keys in rows:
            for key in ("".join(_words(name)) for name in keys):
                named = _Named(invoice_id, member_id, gross_minor, not key.isdigit())
                self._invoices[key].append(named)
        details, accounts = details_by_member(community).values(), balances(community)
        self._by_iban = _by_key((one.iban, one.member_id) for one in details)
        paid = community.payments.filter(
            source=Payment.Source.STATEMENT, reverses=None, reversal=None
        )
        in_files = BatchItem.objects.filter(batch__community=community)
        self._by_earlier_iban = _by_key(
            [*paid.values_list("entry__iban", "member"), *in_files.values_list("iban", "member")]
        )
        self._by_balance = _by_key((one.amount, one.member.pk) for one in accounts)
        names = [(one.member.pk, one.member.name) for one in accounts]
        names += [(one.member_id, one.account_holder) for one in details]
        self._names = [(pk, words) for pk, name in names if (words := set(_words(name)))]

    def match(self, entry: BankEntry) -> Match:
        named = self._named_in(entry.text) | self._named_in(entry.end_to_end_id)
        distinctive = {one for one in named if one.is_distinctive}
        if len({one.member_id for one in distinctive}) == 1:
            return self._match_by_reference(entry, distinctive)
        for hint, member_ids in [
            (BankEntry.Hint.IBAN, self._holders(entry)),
            (BankEntry.Hint.MENTION, {one.member_id for one in named}),
            (BankEntry.Hint.NAME, self._namesakes(entry)),
        ]:
            if member_id := _only(member_ids):
                return Match(member_id, hint=hint)
        return Match()

    def payers(self, entry: BankEntry) -> set[int]:
        """The members whom the other party's IBAN points to, or else their name."""
        return self._holders(entry) or self._namesakes(entry)

    def _match_by_reference(self, entry: BankEntry, named: set[_Named]) -> Match:
        member_id = next(iter(named)).member_id
        pointed_to = self.payers(entry)
        if not pointed_to and entry.amount_minor not in {one.gross_minor for one in named}:
            pointed_to = self._by_balance.get(entry.amount, set())
        if pointed_to and member_id not in pointed_to:
            hint = BankEntry.Hint.CONFLICT
            return Match(_only(pointed_to), hint=hint, named_member_id=member_id)
        # Money going the other way may be for a supplier's invoice of the same number.
        pays_out = (entry.amount_minor < 0) != entry.is_return
        # A credit note may leave something to pay, once the account is counted in.
        settles_account = member_id in self._by_balance.get(entry.amount, ()) and not pays_out
        return Match(
            member_id=member_id,
            invoice_id=_only({one.invoice_id for one in named}),
            is_certain=settles_account or any((one.gross_minor < 0) == pays_out for one in named),
            hint=BankEntry.Hint.MENTION,
        )

    def _holders(self, entry: BankEntry) -> set[int]:
        return self._by_iban.get(entry.iban) or self._by_earlier_iban.get(entry.iban, set())

    def _namesakes(self, entry: BankEntry) -> set[int]:
        """The fuller name wins: Ana Costa is not Ana, if the community has both."""
        words = set(_words(entry.name))
        alike = [(pk, name) for pk, name in self._names if name <= words]
        return {pk for pk, name in alike if not any(name < other for _pk, other in alike)}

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


def _by_key(pairs: Iterable[tuple[object, int]]) -> dict[object, set[int]]:
    found: dict[object, set[int]] = defaultdict(set)
    for key, member_id in pairs:
        if key:
            found[key].add(member_id)
    return found


def _only(ids: set[int]) -> int | None:
    return next(iter(ids)) if len(ids) == 1 else None


def _words(text: str) -> list[str]:
    return re.findall("[A-Z0-9]+", sepa_text(text, 2000).upper())
