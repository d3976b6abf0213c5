from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from allocation.community import founding
from allocation.community.access import ADMIN, ANYONE_INSIDE, MANAGER
from allocation.community.api.base import CommunityAPIView
from allocation.community.models import Community, Role


class CommunitySerializer(serializers.ModelSerializer[Community]):
    class Meta:
        model = Community
        fields = ["slug", "name", "timezone", "currency", "language", "arrangement", "sharing_key"]
        read_only_fields = ["slug"]


class CommunitySettingsSerializer(serializers.ModelSerializer[Community]):
    class Meta:
        model = Community
        fields = ["name", "timezone", "currency", "language"]


class OwnRolesSerializer(serializers.Serializer[Any]):
    roles = serializers.ListField(child=serializers.ChoiceField(Role.values))
    member = serializers.IntegerField(allow_null=True, help_text="The member that you are.")


class CommunityDetail(CommunityAPIView):
    roles = {"GET": ANYONE_INSIDE, "PUT": (MANAGER,), "DELETE": (ADMIN,)}
    serializer_class = CommunitySerializer

    def get(self, request: Request, **route: Any) -> Response:
        """One community."""
        return Response(CommunitySerializer(self.access.community).data)

    @extend_schema(request=CommunitySettingsSerializer)
    def put(self, request: Request, **route: Any) -> Response:
        """Change its settings. Readings, votes or bills fix the time zone and the currency."""
        changed = founding.change_settings(
            **self.acting, **self.validated(CommunitySettingsSerializer)
        )
        return Response(CommunitySerializer(changed).data)

    def delete(self, request: Request, **route: Any) -> Response:
        """Remove a community that has no members, readings, votes or payments."""
        founding.remove_community(**self.acting)
        return Response(status=204)


class OwnRoles(CommunityAPIView):
    roles = {"GET": ANYONE_INSIDE}
    serializer_class = OwnRolesSerializer

    def get(self, request: Request, **route: Any) -> Response:
        """Your roles in the community."""
        member = self.access.member
        return Response({"roles": sorted(self.access.roles), "member": member and member.pk})
