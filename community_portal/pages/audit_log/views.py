"""The audit log as a page, a CSV file and an API."""

import json
import re
from collections.abc import Iterator, Mapping, Sequence
from datetime import date, timedelta
from decimal import Decimal
from typing import Any

from django.db.models import Q, QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils import timezone
from django.utils.formats import date_format
from django.utils.translation import gettext as _
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from allocation.community.access import ADMIN, Access
from allocation.community.api.base import CommunityAPIView
from allocation.community.models import AuditEntry, Community, Cost, User
from allocation.community.views.base import community_view
from allocation.engine.questions import QUESTIONS
from allocation.toolkit import formatting
from allocation.toolkit.spreadsheets import csv_download
from allocation.toolkit.views import paginate, search_text
from community_portal.pages.audit_log.labels import ACTIONS, HIDDEN, choice_in_words, label_of

_ITEMS_SHOWN = 12
_MEMBER_KEYS = {"member", "member_id", "members", "seller_id", "buyer_id", "holder_id"}
_METER_KEYS = {"meter", "meters", "meters_off_their_bus", "aliases_of"}
_METHOD_KEYS = {"method", "key", "winner"}
_MONEY_KEYS = {"amount", "gross", "total"}
_COUNTED_KEYS = {"invoice_ids", "superseded"}
# These hold the first day after a period. Like every page, the log shows its last day.
_END_KEYS = {"end", "feed_in_end", "left"}
# Tables whose own keys are member ids.
_BY_MEMBER = {"units", "subscribed_kw"}
_METHODS = {key: one for question in QUESTIONS.values() for key, one in question.methods.items()}


class DetailFormatter:
    def __init__(self, community: Community, entries: Sequence[AuditEntry]) -> None:
        user_ids = {entry.details.get("user_id") for entry in entries}
        members = dict(community.members.values_list("pk", "name"))
        meters = dict(community.meters.values_list("pk", "code"))
        self._currency = community.currency
        self._by_key: dict[str, Mapping[Any, str]] = {
            **dict.fromkeys(_MEMBER_KEYS, members),
            **dict.fromkeys(_METER_KEYS, meters),
            "user_id": dict(User.objects.filter(pk__in=user_ids).values_list("pk", "name")),
            "upload": dict(community.uploads.values_list("pk", "name")),
            "vote": {one.pk: one.shown_title for one in community.votes.only("community", "title")},
        }

    def details(self, entry: AuditEntry) -> list[tuple[str, str]]:
        return list(self._pairs(entry, entry.details))

    def _pairs(self, entry: AuditEntry, details: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
        for key, value in details.items():
            if _is_shown(entry, key, details) and value not in (None, "", [], {}):
                yield label_of(key), self._text(entry, key, value)

    def _text(self, entry: AuditEntry, key: str, value: Any) -> str:
        if isinstance(value, dict):
            return self._table(entry, key, value)
        if isinstance(value, list):
            return self._list(entry, key, value)
        if isinstance(value, bool):
            return _("yes") if value else _("no")
        if key in self._by_key:
            return self._by_key[key].get(value, _("no longer there"))
        if key in _MONEY_KEYS or (key == "before" and "amount" in entry.details):
            return formatting.money(Decimal(str(value)), self._currency)
        return choice_in_words(entry.action, key, value) or _plain(key, value)

    def _table(self, entry: AuditEntry, key: str, table: Mapping[str, Any]) -> str:
        if key == "parameters":
            return _parameters(entry, table)
        if key in _BY_MEMBER:
            return _listed(
                [
                    f"{self._text(entry, 'member', int(member))}: {self._text(entry, '', value)}"
                    for member, value in table.items()
                ]
            )
        if table.keys() == {"before", "after"}:
            return f"{_plain('', table['before'])} → {_plain('', table['after'])}"
        pairs = ", ".join(f"{label}: {text}" for label, text in self._pairs(entry, table))
        return f"({pairs})" if pairs else formatting.ABSENT

    def _list(self, entry: AuditEntry, key: str, items: list[Any]) -> str:
        if key in _COUNTED_KEYS:
            return formatting.number(len(items))
        if key == "weekdays":
            return formatting.weekday_names(items)
        if key == "months":
            return formatting.season_name(items)
        if key in ("fields", "changed"):
            return ", ".join(map(label_of, items))
        return _listed([self._text(entry, key, item) for item in items])


def _is_shown(entry: AuditEntry, key: str, details: Mapping[str, Any]) -> bool:
    if key == "asset":
        # Every cost names an asset, but it means something only for equipment.
        return details.get("pot") in (None, Cost.Pot.ASSETS)
    counts_blocks = key == "changed" and entry.action.startswith("readings.")
    return key not in HIDDEN and not counts_blocks


def _plain(key: str, value: Any) -> str:
    text = formatting.ABSENT if value is None else str(value)
    if key in _METHOD_KEYS and text in _METHODS:
        return _(_METHODS[text].name)
    if key == "question" and text in QUESTIONS:
        return _(QUESTIONS[text].name)
    # An invoice's number may look like a month or a figure.
    if key.endswith("_number"):
        return text
    if re.fullmatch(r"\d{4}-\d\d-\d\d", text):
        return date_format(date.fromisoformat(text) - timedelta(days=1 if key in _END_KEYS else 0))
    if re.fullmatch(r"\d{4}-\d\d", text):
        return formatting.month_name(date.fromisoformat(f"{text}-01"))
    if re.fullmatch(r"-?\d+(\.\d+)?", text):
        return formatting.plain_number(Decimal(text))
    return text


def _parameters(entry: AuditEntry, values: Mapping[str, Any]) -> str:
    own = _METHODS.get(entry.details.get("method") or entry.details.get("key"))
    # A variant's key does not name its method, so its parameters are sought among all.
    methods = [own] if own else _METHODS.values()
    known = {one.id: one for method in methods for one in method.parameters}
    shown = []
    for key, value in values.items():
        parameter = known.get(key)
        options = {one.id: _(one.label) for one in parameter.options} if parameter else {}
        parts = value if isinstance(value, list) else [value]
        text = "–".join(options.get(part) or _plain("", part) for part in parts)
        shown.append(f"{_(parameter.label) if parameter else label_of(key)}: {text}")
    return f"({', '.join(shown)})"


def _listed(items: list[str]) -> str:
    shown = items[:_ITEMS_SHOWN]
    if left_out := len(items) - len(shown):
        shown.append(_("and %(count)d more") % {"count": left_out})
    return "; ".join(shown)


def _entries(access: Access) -> QuerySet[AuditEntry]:
    return access.community.audit_entries.select_related("actor")


@community_view(ADMIN)
def log_page(request: HttpRequest, access: Access) -> HttpResponse:
    entries = _entries(access)
    if sought := search_text(request):
        folded = sought.casefold()
        actions = [action for action, text in ACTIONS.items() if folded in str(text).casefold()]
        entries = entries.filter(Q(action__in=actions) | Q(actor__name__icontains=sought))
    page = paginate(request, entries)
    names = DetailFormatter(access.community, list(page))
    rows = [
        (entry, ACTIONS.get(entry.action, entry.action), names.details(entry)) for entry in page
    ]
    return render(request, "audit_log/log.html", {"title": _("Log"), "page": page, "rows": rows})


@community_view(ADMIN)
def log_csv(request: HttpRequest, access: Access) -> HttpResponse:
    entries = list(_entries(access))
    names = DetailFormatter(access.community, entries)
    rows = (
        [
            timezone.localtime(entry.at).isoformat(timespec="seconds"),
            entry.actor.name if entry.actor else "",
            str(ACTIONS.get(entry.action, entry.action)),
            " · ".join(f"{label}: {text}" for label, text in names.details(entry)),
            entry.action,
            json.dumps(entry.details, ensure_ascii=False),
        ]
        for entry in entries
    )
    headings = [_("When"), _("Who"), _("What"), _("Details"), "action", "details"]
    return csv_download("log", [headings, *rows])


class AuditEntrySerializer(serializers.ModelSerializer[AuditEntry]):
    actor = serializers.CharField(source="actor.name", allow_null=True, read_only=True)

    class Meta:
        model = AuditEntry
        fields = ["id", "at", "actor", "action", "details"]


class LogAPI(CommunityAPIView):
    roles = {"GET": (ADMIN,)}
    serializer_class = AuditEntrySerializer

    @extend_schema(responses=AuditEntrySerializer(many=True))
    def get(self, request: Request, **route: Any) -> Response:
        """Every change to money, shares, readings or roles, newest first."""
        return self.paged(_entries(self.access))
