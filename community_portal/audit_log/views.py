import json
from typing import Any

from django.db.models import Q, QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils import timezone
from django.utils.translation import gettext as _
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from allocation.community.access import ADMIN, Access
from allocation.community.api.base import CommunityAPIView
from allocation.community.models import AuditEntry
from allocation.community.web.spreadsheets import csv_download
from allocation.community.web.views import community_view, paginate, search_text
from community_portal.audit_log.details import Names
from community_portal.audit_log.wording import ACTIONS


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
    names = Names(access.community, list(page))
    rows = [
        (entry, ACTIONS.get(entry.action, entry.action), names.details(entry)) for entry in page
    ]
    return render(request, "audit_log/log.html", {"title": _("Log"), "page": page, "rows": rows})


@community_view(ADMIN)
def log_csv(request: HttpRequest, access: Access) -> HttpResponse:
    entries = list(_entries(access))
    names = Names(access.community, entries)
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
