"""Downloading one's own data and anonymising a former member, as pages and in the API."""

import tempfile
from typing import Any

from django.contrib import messages
from django.http import FileResponse, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.utils.translation import gettext as _
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework.request import Request
from rest_framework.response import Response

from allocation.community.access import ADMIN, MEMBER, Access
from allocation.community.api.base import CommunityAPIView, FileView
from allocation.community.views.base import community_view, redirect_within
from allocation.toolkit.views import errors_as_messages, paginate, search_text
from community_portal.privacy import anonymising
from community_portal.privacy.export import write_own_data


def _own_data_response(access: Access) -> FileResponse:
    file = tempfile.TemporaryFile()  # noqa: SIM115 - the response closes it
    write_own_data(access, file)
    file.seek(0)
    name = f"my-data-{access.community.slug}.zip"
    return FileResponse(file, as_attachment=True, filename=name, content_type="application/zip")


@community_view(MEMBER)
def own_data(request: HttpRequest, access: Access) -> FileResponse:
    return _own_data_response(access)


@community_view(ADMIN)
def former_members(request: HttpRequest, access: Access) -> HttpResponse:
    search = search_text(request)
    members = anonymising.former_members(access.community).filter(name__icontains=search)
    context = {
        "title": _("Former members"),
        "page": paginate(request, members),
        "anonymised_ids": anonymising.anonymised_ids(access.community),
    }
    return render(request, "privacy/former_members.html", context)


@community_view(ADMIN)
def anonymise(request: HttpRequest, access: Access, member_id: int) -> HttpResponse:
    member = get_object_or_404(access.community.members, pk=member_id)
    if request.method == "POST" and request.POST.get("understood"):
        with errors_as_messages(request):
            member = anonymising.anonymise_member(**access.acting, member=member)
            messages.success(request, _("They now appear as “%(name)s”.") % {"name": member.name})
            return redirect_within(access, "privacy:former-members")
    account = anonymising.account_of(member)
    context = {
        "title": _("Anonymise %(name)s") % {"name": member.name},
        "obstacles": anonymising.obstacles(member).values(),
        "months_not_invoiced": anonymising.months_not_invoiced(member),
        "months_in_doubt": anonymising.months_in_doubt(member),
        "keeps_account": account and anonymising.is_used_elsewhere(account, member),
        "meters": anonymising.meters_theirs_alone(member),
    }
    return render(request, "privacy/anonymise.html", context)


class OwnData(FileView):
    roles = {"GET": (MEMBER,)}

    @extend_schema(responses={(200, "application/zip"): OpenApiTypes.BINARY})
    def get(self, request: Request, **route: Any) -> FileResponse:
        """Everything that the community holds about you."""
        return _own_data_response(self.access)


class Anonymise(CommunityAPIView):
    roles = {"POST": (ADMIN,)}

    @extend_schema(request=None, responses={204: None})
    def post(self, request: Request, member_id: int, **route: Any) -> Response:
        """Anonymise a former member for good. Their issued invoices stay as they are."""
        member = get_object_or_404(self.access.community.members, pk=member_id)
        anonymising.anonymise_member(**self.acting, member=member)
        return Response(status=204)
