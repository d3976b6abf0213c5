"""An entry's details in words. Entries hold ids, so names are looked up as they are shown."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from django.db.models import Q
from django.utils.translation import gettext as _

from allocation.community.formatting import ABSENT
from allocation.community.models import AuditEntry, Community, User

_ITEMS_SHOWN = 12
_MEMBER_KEYS = {"member", "member_id", "seller_id", "buyer_id"}
_METER_KEYS = {"meter", "meter_id"}
# Tables whose own keys are member ids.
_BY_MEMBER = {"units", "subscribed_kw"}


class Names:
    def __init__(self, community: Community, entries: Sequence[AuditEntry]) -> None:
        user_ids = Q(pk__in=[entry.details.get("user_id") for entry in entries])
        members = dict(community.members.values_list("pk", "name"))
        meters = dict(community.meters.values_list("pk", "code"))
        self._by_key: dict[str, Mapping[int, str]] = {
            **dict.fromkeys(_MEMBER_KEYS, members),
            **dict.fromkeys(_METER_KEYS, meters),
            "user_id": dict(User.objects.filter(user_ids).values_list("pk", "name")),
        }

    def details(self, entry: AuditEntry) -> list[tuple[str, str]]:
        return list(self._pairs(entry.details))

    def _pairs(self, details: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
        for key, value in details.items():
            if value not in (None, "", [], {}):
                yield key.removesuffix("_id").replace("_", " "), self._text(key, value)

    def _text(self, key: str, value: Any) -> str:
        if isinstance(value, dict) and key in _BY_MEMBER:
            return _listed(
                [f"{self._text('member', int(k))}: {self._text('', v)}" for k, v in value.items()]
            )
        if isinstance(value, dict):
            return f"({', '.join(f'{label} {text}' for label, text in self._pairs(value))})"
        if isinstance(value, list):
            return _listed([self._text(key, item) for item in value])
        if isinstance(value, bool):
            return _("yes") if value else _("no")
        if key in self._by_key:
            return self._by_key[key].get(value, f"#{value}")
        return ABSENT if value is None else str(value)


def _listed(items: list[str]) -> str:
    more = [_("and %(count)d more") % {"count": len(items) - _ITEMS_SHOWN}]
    return "; ".join(items[:_ITEMS_SHOWN] + more * (len(items) > _ITEMS_SHOWN))
