"""The API for members, their invitations and their claims."""

from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.generics import get_object_or_404
from rest_framework.request import Request
from rest_framework.response import Response

from allocation.community import invitations, members, roles
from allocation.community.access import ADMIN, MANAGER
from allocation.community.api.base import CommunityAPIView, RecordViewSet, every_method
from allocation.community.models import AccountClaim, Member


class MemberSerializer(serializers.ModelSerializer[Member]):
    has_account = serializers.SerializerMethodField()

    class Meta:
        model = Member
        fields = ["id", *Member.DETAILS, "has_account"]

    def get_has_account(self, member: Member) -> bool:
        return member.user_id is not None


class InvitationLinkSerializer(serializers.Serializer[invitations.InvitationLink]):
    url = serializers.URLField()
    expires_at = serializers.DateTimeField(source="invitation.expires_at")


class ClaimSerializer(serializers.ModelSerializer[AccountClaim]):
    member_name = serializers.CharField(source="member.name")
    account_name = serializers.CharField(source="user.name")
    account_email = serializers.EmailField(source="user.email")

    class Meta:
        model = AccountClaim
        fields = ["id", "member", "member_name", "account_name", "account_email", "created_at"]


class Members(RecordViewSet):
    roles = every_method(MANAGER)
    queryset = Member.objects.all()
    serializer_class = MemberSerializer
    lookup_url_kwarg = "member_id"
    descriptions = {
        "list": "All members, past and present, by name.",
        "create": "Add a member. `left` is the first day on which they are no longer one.",
        "retrieve": "One member.",
        "partial_update": (
            "Change a member. The address of one who has an account cannot be changed."
        ),
        "destroy": "Remove a member on whom nothing depends.",
    }

    def perform_create(self, serializer: Any) -> None:
        serializer.instance = members.add_member(**self.acting, **serializer.validated_data)

    def perform_update(self, serializer: Any) -> None:
        member, given = serializer.instance, serializer.validated_data
        serializer.instance = members.change_member(**self.acting, member=member, **given)

    def perform_destroy(self, member: Member) -> None:
        members.remove_member(**self.acting, member=member)


class MemberInvitation(CommunityAPIView):
    roles = {"POST": (MANAGER,)}

    @extend_schema(request=None, responses={201: InvitationLinkSerializer})
    def post(self, request: Request, member_id: int, **route: Any) -> Response:
        """Make a single-use link to pass on. It replaces any earlier one; no email is sent."""
        member = get_object_or_404(self.access.community.members.all(), pk=member_id)
        link = invitations.invite_member(**self.acting, member=member)
        return Response(InvitationLinkSerializer(link).data, status=201)


class MemberClaim(CommunityAPIView):
    roles = {"POST": (MANAGER,)}

    @extend_schema(request=None, responses={202: None, 204: None})
    def post(self, request: Request, member_id: int, **route: Any) -> Response:
        """Become this member yourself. It must have your email address, or none.

        Unless you are an admin, the answer is 202 and an admin has to confirm the claim.
        """
        member = get_object_or_404(self.access.community.members.all(), pk=member_id)
        is_linked = roles.claim_member(**self.acting, member=member)
        return Response(status=204 if is_linked else 202)


class ClaimList(CommunityAPIView):
    roles = {"GET": (ADMIN,)}
    serializer_class = ClaimSerializer

    @extend_schema(responses=ClaimSerializer(many=True))
    def get(self, request: Request, **route: Any) -> Response:
        """The accounts that wait for an admin to confirm that they are a member's."""
        return self.paged(roles.claims_in(self.access.community))


class ClaimDetail(CommunityAPIView):
    roles = dict.fromkeys(["POST", "DELETE"], (ADMIN,))
    serializer_class = ClaimSerializer

    def get_object(self) -> AccountClaim:
        claims = roles.claims_in(self.access.community)
        return get_object_or_404(claims, pk=self.kwargs["claim_id"])

    @extend_schema(request=None, responses={204: None})
    def post(self, request: Request, **route: Any) -> Response:
        """Confirm it. The account then sees the member's invoices and votes for them."""
        roles.confirm_claim(**self.acting, claim=self.get_object())
        return Response(status=204)

    def delete(self, request: Request, **route: Any) -> Response:
        """Turn it down."""
        roles.decline_claim(**self.acting, claim=self.get_object())
        return Response(status=204)
