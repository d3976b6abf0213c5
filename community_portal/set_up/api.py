"""Importing lists, changing or removing a community, and all routes of the set-up API."""

from typing import Any

from django.urls import path
from drf_spectacular.utils import extend_schema, extend_schema_serializer
from rest_framework import serializers
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response

from allocation.community import urls as community_urls
from allocation.community.access import ADMIN, ANYONE_INSIDE, MANAGER
from allocation.community.api.base import CommunityAPIView
from allocation.community.api.communities import CommunitySerializer
from allocation.community.models import Community
from allocation.errors import InputError
from allocation.network import urls as network_urls
from allocation.readers.model import DATE_ORDERS, DECIMAL_MARKS, ReadOptions
from allocation.toolkit.api import exact_field
from allocation.toolkit.list_form import ANSWERS, LARGEST_LIST_BYTES
from community_portal.set_up import communities, list_imports
from community_portal.set_up.list_files import ListFile


class ShareListFileSerializer(serializers.Serializer[Any]):
    file = serializers.FileField()
    token = serializers.CharField(
        default="", help_text="From the preview. Without it, nothing is saved."
    )
    start = serializers.DateField(
        required=False,
        allow_null=True,
        help_text="The list counts from this day; empty is the beginning. Left out, it is today "
        "once the community has a past.",
    )
    date_order = serializers.ChoiceField(DATE_ORDERS, required=False)
    decimal_mark = serializers.ChoiceField(DECIMAL_MARKS, required=False)
    encoding = serializers.CharField(required=False)


class MemberListFileSerializer(ShareListFileSerializer):
    past_dates = serializers.BooleanField(
        default=False, help_text="Let memberships and meters reach back before `start`."
    )


@extend_schema_serializer(component_name="Particulars")
class MemberDetailsSerializer(serializers.Serializer[Any]):
    email = serializers.CharField()
    joined = serializers.DateField(allow_null=True)
    left = serializers.DateField(allow_null=True)


class MemberChangeSerializer(serializers.Serializer[Any]):
    name = serializers.CharField()
    before = MemberDetailsSerializer(allow_null=True, help_text="Null for a new member.")
    after = MemberDetailsSerializer()
    meter = serializers.CharField(help_text="A meter that becomes theirs, or empty.")
    meter_start = serializers.DateField(allow_null=True)


class UnitsChangeSerializer(serializers.Serializer[Any]):
    name = serializers.CharField(source="member.name")
    start = serializers.DateField(source="period.start", allow_null=True)
    end = serializers.DateField(source="period.end", allow_null=True)
    before = exact_field()
    after = exact_field()


class ListChangesSerializer(serializers.Serializer[list_imports.ListChanges]):
    token = serializers.CharField(help_text="Send it with the same request to save these changes.")
    start = serializers.DateField(allow_null=True)
    members = MemberChangeSerializer(many=True)
    shares = UnitsChangeSerializer(many=True)
    unread = serializers.ListField(child=serializers.CharField(), help_text="Column titles.")
    held_back = serializers.ListField(
        child=serializers.CharField(), help_text="Dates not taken, as they would change the past."
    )
    not_listed = serializers.ListField(child=serializers.CharField(), help_text="Members' names.")
    warnings = serializers.ListField(child=serializers.CharField())


_RESPONSES = dict.fromkeys([200, 201], ListChangesSerializer)


class _ListImport(CommunityAPIView):
    roles = {"POST": (MANAGER,)}
    parser_classes = [MultiPartParser]
    serializer_class = ListChangesSerializer

    def imported(
        self, use_case: list_imports.Import, body: type[ShareListFileSerializer]
    ) -> Response:
        given = self.validated(body)
        upload = given.pop("file")
        if upload.size > LARGEST_LIST_BYTES:
            raise InputError(
                "This file is too large for such a list.", code="too_large", field="file"
            )
        options = ReadOptions(**{name: given.pop(name) for name in ANSWERS if name in given})
        given.setdefault("start", list_imports.usual_start(self.access.community))
        changes, is_saved = list_imports.import_if_previewed(
            use_case, **self.acting, file=ListFile(upload.name, upload.read(), options), **given
        )
        if given["token"] and not is_saved:
            raise InputError(
                "Nothing was saved: the changes are not those of that preview.",
                code="preview_overtaken",
                field="token",
            )
        return Response(ListChangesSerializer(changes).data, status=201 if is_saved else 200)


class MemberImport(_ListImport):
    @extend_schema(request=MemberListFileSerializer, responses=_RESPONSES)
    def post(self, request: Request, **route: Any) -> Response:
        """Preview a member list (200) or, with the preview's token, import it (201)."""
        return self.imported(list_imports.import_members, MemberListFileSerializer)


class ShareImport(_ListImport):
    @extend_schema(request=ShareListFileSerializer, responses=_RESPONSES)
    def post(self, request: Request, **route: Any) -> Response:
        """Preview a share list (200) or, with the preview's token, import it (201)."""
        return self.imported(list_imports.import_shares, ShareListFileSerializer)


class CommunitySettingsSerializer(serializers.ModelSerializer[Community]):
    class Meta:
        model = Community
        fields = ["name", "timezone", "currency", "language"]


class CommunityDetail(CommunityAPIView):
    roles = {"GET": ANYONE_INSIDE, "PUT": (MANAGER,), "DELETE": (ADMIN,)}
    serializer_class = CommunitySerializer

    def get(self, request: Request, **route: Any) -> Response:
        """One community."""
        return Response(CommunitySerializer(self.access.community).data)

    @extend_schema(request=CommunitySettingsSerializer)
    def put(self, request: Request, **route: Any) -> Response:
        """Change its settings. Readings, votes or bills fix the time zone and the currency."""
        changed = communities.change_settings(
            **self.acting, **self.validated(CommunitySettingsSerializer)
        )
        return Response(CommunitySerializer(changed).data)

    def delete(self, request: Request, **route: Any) -> Response:
        """Remove a community that has no members, readings, votes or payments."""
        communities.remove_community(**self.acting)
        return Response(status=204)


app_name = "community-api"
urlpatterns = [
    *community_urls.set_up_api,
    *network_urls.set_up_api,
    path("", CommunityDetail.as_view(), name="community"),
    path("members/import/", MemberImport.as_view(), name="member-import"),
    path("shares/import/", ShareImport.as_view(), name="share-import"),
]
