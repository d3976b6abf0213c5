from typing import Any, cast

from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema
from rest_framework import exceptions, generics
from rest_framework.request import Request
from rest_framework.response import Response

from allocation.community import founding
from allocation.community.access import communities_of
from allocation.community.api.checking import checked_body
from allocation.community.api.community import CommunitySerializer
from allocation.community.models import Community, User


class CommunityList(generics.ListAPIView[Community]):
    """The communities in which you have a role."""

    serializer_class = CommunitySerializer
    queryset = Community.objects.none()

    def get_queryset(self) -> QuerySet[Community]:
        return communities_of(cast(User, self.request.user))

    @extend_schema(responses={201: CommunitySerializer})
    def post(self, request: Request, **route: Any) -> Response:
        """Found a community, as its manager and admin. For the site owner and for managers."""
        user = cast(User, request.user)
        if not founding.may_found(user):
            raise exceptions.PermissionDenied
        given = checked_body(CommunitySerializer(data=request.data))
        community = founding.found_community(actor=user, **given)
        return Response(CommunitySerializer(community).data, status=201)
