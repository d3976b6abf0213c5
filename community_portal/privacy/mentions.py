"""Taking a person's name, addresses and meter codes out of what people and the portal wrote."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

from django.db.models import QuerySet

from allocation.community.models import Community
from allocation.metering.models import Original, UploadedFile
from allocation.text import Message, with_values_replaced
from decision.models import Inquiry

# Shorter words, such as the code "1", are replaced only where they are the whole text.
_SHORTEST_IN_TEXT = 3
# Their values are the portal's own ids, whatever a member is called.
_FIXED_KEYS = ("action", "direction", "day", "new_months", "changed_months")


class Replacer:
    def __init__(self, replacements: Mapping[str, str], spared: Iterable[str]) -> None:
        """`spared` are other people's words, so that "Ana Costa" survives the removal of "Ana"."""
        self._exact = {old: new for old, new in replacements.items() if old}
        self._new = {old.lower(): new for old, new in self._exact.items()}
        words = {old for old in self._new if len(old) >= _SHORTEST_IN_TEXT}
        words |= {one for one in map(str.lower, spared) if any(word in one for word in words)}
        options = "|".join(map(re.escape, sorted(words, key=len, reverse=True))) or "(?!)"
        self._pattern = re.compile(rf"(?<![^\W_])(?:{options})(?![^\W_])", re.IGNORECASE)

    def __call__(self, value: Any) -> Any:
        if isinstance(value, Message):
            return with_values_replaced(value, self)
        if isinstance(value, str):
            return self._exact.get(value) or self._pattern.sub(
                lambda found: self._new.get(found[0].lower(), found[0]), value
            )
        if isinstance(value, list):
            return [self(one) for one in value]
        if isinstance(value, dict):
            return {key: one if key in _FIXED_KEYS else self(one) for key, one in value.items()}
        return value


def replace_mentions(community: Community, replace: Replacer) -> None:
    # An upload that still waits has to agree with its file, which is kept as it is.
    uploads = community.uploads.exclude(stored_at=None)
    places: list[tuple[QuerySet[Any], tuple[str, ...]]] = [
        (uploads, ("name", "preview")),
        (Original.objects.filter(upload__in=uploads), ("name",)),
        (UploadedFile.objects.filter(upload__in=uploads), ("name", "codes", "warnings", "error")),
        (community.jobs.exclude(message=""), ("message",)),
        (community.comparisons.all(), ("months_left_out", "methods_left_out")),
        (community.bank_entries.all(), ("name", "iban", "text", "end_to_end_id")),
        (community.payments.exclude(note=""), ("note",)),
        (community.votes.all(), ("note", "reason")),
        (Inquiry.objects.filter(vote__community=community), ("text", "answer")),
    ]
    for rows, fields in places:
        rewrite(rows, fields, lambda value, _field: replace(value))
    for pk, choices in uploads.values_list("pk", "choices"):
        renamed = {replace(code): replace(choice) for code, choice in choices.items()}
        if renamed != choices:
            uploads.filter(pk=pk).update(choices=renamed)


def rewrite(rows: QuerySet[Any], fields: Sequence[str], change: Callable[[Any, str], Any]) -> None:
    """Store `change(value, field)` wherever it differs. A text is cut to its column's length."""
    for pk, *values in rows.values_list("pk", *fields):
        for field, old in zip(fields, values, strict=True):
            if (new := change(old, field)) != old:
                if most := rows.model._meta.get_field(field).max_length:
                    new = new[:most]
                rows.model.objects.filter(pk=pk).update(**{field: new})
