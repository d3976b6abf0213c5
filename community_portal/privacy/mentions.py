"""Taking a person's name, addresses and meter codes out of what people and the portal wrote."""

import re
from collections.abc import Iterable, Mapping
from typing import Any

from django.db.models import QuerySet

from allocation.community.models import Community
from allocation.comparison.models import ComparedMonth, MemberResult
from allocation.engine.questions import ENERGY
from allocation.metering.models import Original, UploadedFile
from allocation.network.feeders import buses_of, stored_feeder
from decision.models import VoteQuestion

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
        (VoteQuestion.objects.filter(vote__community=community), ("text", "answer")),
    ]
    for rows, fields in places:
        for pk, *values in rows.values_list("pk", *fields):
            changes = {
                field: _fitted(rows, field, new)
                for field, old in zip(fields, values, strict=True)
                if (new := replace(old)) != old
            }
            if changes:
                rows.filter(pk=pk).update(**changes)
    for pk, choices in uploads.values_list("pk", "choices"):
        renamed = {replace(code): replace(choice) for code, choice in choices.items()}
        if renamed != choices:
            uploads.filter(pk=pk).update(choices=renamed)


def _fitted(rows: QuerySet[Any], field: str, value: Any) -> Any:
    return (
        value[: rows.model._meta.get_field(field).max_length] if isinstance(value, str) else value
    )


_BUS_KEYS = ("bus", "from_bus", "to_bus", "buses")
# Their reasons may list the meters that had no bus.
_REASON_KEYS = ("feeder_left_out", "methods_left_out", "indicators_left_out")


def rename_buses(community: Community, replace: Replacer, label: str) -> None:
    """Such buses become `label` and a number, also in earlier results. Numbered buses stay."""
    renamed: dict[str, str] = {}

    def rename(bus: str) -> str:
        if not any(map(str.isalpha, bus)) or replace(bus) == bus:
            return bus
        return renamed.setdefault(bus, f"{label}-{len(renamed) + 1}")

    def within(value: Any, key: str = "") -> Any:
        if key in _REASON_KEYS:
            return replace(value)
        if isinstance(value, dict):
            return {name: within(one, name) for name, one in value.items()}
        if isinstance(value, list):
            return [within(one, key) for one in value]
        return rename(value) if key in _BUS_KEYS and isinstance(value, str) else value

    if feeder := stored_feeder(community):
        for old in buses_of(feeder):
            if (new := rename(old)) != old:
                feeder.branches.filter(from_bus=old).update(from_bus=new)
                feeder.branches.filter(to_bus=old).update(to_bus=new)
                feeder.placements.filter(bus=old).update(bus=new)
    compared = community.comparisons.exclude(facts={})
    places: list[tuple[QuerySet[Any], str]] = [
        (compared, "facts"),
        (compared, "indicators_left_out"),
        (MemberResult.objects.filter(comparison__in=compared), "facts"),
        (ComparedMonth.objects.filter(comparison__in=compared), "result"),
        (community.month_parts.exclude(question=ENERGY.id), "draft"),
    ]
    for rows, field in places:
        for pk, old in rows.values_list("pk", field):
            if (new := within(old, field)) != old:
                rows.model.objects.filter(pk=pk).update(**{field: new})
