from typing import Any

from django.http import FileResponse
from django.shortcuts import get_object_or_404
from django.urls import path
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework.request import Request
from rest_framework.response import Response

from allocation.community.access import ADMIN, MEMBER
from allocation.community.api.base import CommunityAPIView, FileView
from community_portal.privacy.anonymising import anonymise_member
from community_portal.privacy.views import own_data_response


class OwnData(FileView):
    roles = {"GET": (MEMBER,)}

    @extend_schema(responses={(200, "application/zip"): OpenApiTypes.BINARY})
    def get(self, request: Request, **route: Any) -> FileResponse:
        """Everything that the community holds about you."""
        return own_data_response(self.access)


class Anonymise(CommunityAPIView):
    roles = {"POST": (ADMIN,)}

    @extend_schema(request=None, responses={204: None})
    def post(self, request: Request, member_id: int, **route: Any) -> Response:
        """Anonymise a former member for good. Their issued invoices stay as they are."""
        member = get_object_or_404(self.access.community.members, pk=member_id)
        anonymise_member(**self.acting, member=member)
        return Response(status=204)


app_name = "privacy-api"
urlpatterns = [
    path("my-data/", OwnData.as_view(), name="own-data"),
    path("members/<int:member_id>/anonymise/", Anonymise.as_view(), name="anonymise"),
]
