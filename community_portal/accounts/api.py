from typing import Any, cast

from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema
from rest_framework import exceptions, generics, serializers
from rest_framework.request import Request
from rest_framework.response import Response

from allocation.community import communities
from allocation.community.access import ADMIN, MANAGER, communities_of
from allocation.community.api.base import CommunityAPIView
from allocation.community.api.communities import CommunitySerializer
from allocation.community.models import Community, User
from allocation.toolkit.api import checked_body
from community_portal.accounts import addresses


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
        if not communities.may_found(user):
            raise exceptions.PermissionDenied
        given = checked_body(CommunitySerializer(data=request.data))
        community = communities.found_community(actor=user, **given)
        return Response(CommunitySerializer(community).data, status=201)


class NewEmailSerializer(serializers.Serializer[Any]):
    email = serializers.EmailField(max_length=254)
    link_to_pass_on = serializers.CharField(
        read_only=True, help_text="Only on a site without mail. Send it to the new address."
    )
    delay = serializers.CharField(
        read_only=True, help_text="Why the mail is late, if it is. It is tried again."
    )


class MemberAddress(CommunityAPIView):
    roles = {"POST": (MANAGER, ADMIN)}

    @extend_schema(request=NewEmailSerializer, responses={202: NewEmailSerializer})
    def post(self, request: Request, member_id: int, **route: Any) -> Response:
        """Propose a new address for a member's account. It applies once they confirm it."""
        member = generics.get_object_or_404(self.access.community.members.all(), pk=member_id)
        given = self.validated(NewEmailSerializer)
        asked = addresses.propose_address(**self.acting, member=member, **given)
        return Response(NewEmailSerializer(asked).data, status=202)
