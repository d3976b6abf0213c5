"""A member's own ballot."""

from typing import Any

from django.utils.translation import gettext as _
from drf_spectacular.utils import extend_schema, extend_schema_field
from rest_framework import serializers, status
from rest_framework.exceptions import NotFound
from rest_framework.request import Request
from rest_framework.response import Response

from allocation.community.access import MEMBER
from allocation.comparison.runs import marks_of
from allocation.comparison.serializers import MarkedSerializer
from allocation.toolkit.api import exact_field
from decision import ballots
from decision.api.votes import VoteView
from decision.ballots import advise
from decision.models import Ballot
from decision.notices import mail_receipt
from decision.queries import own_ballot


@extend_schema_field(
    {
        "type": "array",
        "items": {"oneOf": [{"type": "string"}, {"type": "number"}]},
        "minItems": 3,
        "maxItems": 3,
    }
)
class ComparisonField(serializers.Field[list[Any], Any, list[Any], Any]):
    def to_internal_value(self, data: Any) -> list[Any]:
        match data:
            case [str(), str(), int() | float() as ratio] if not isinstance(ratio, bool):
                return list(data)
        raise serializers.ValidationError(_("Give the ids of two concerns, and then a number."))

    def to_representation(self, value: list[Any]) -> list[Any]:
        return value


class BallotAnswersSerializer(serializers.Serializer[Any]):
    ticked = serializers.ListField(
        child=serializers.CharField(), required=False, help_text="A quick ballot: ids of concerns."
    )
    comparisons = serializers.ListField(
        child=ComparisonField(),
        required=False,
        help_text="A detailed ballot: `[a, b, ratio]` for each pair. Above 1, a matters more.",
    )


class BallotSerializer(BallotAnswersSerializer):
    receipt = serializers.CharField(read_only=True)

    def to_representation(self, instance: Ballot) -> dict[str, Any]:
        """As in the record, without the list that is empty."""
        return {key: value for key, value in super().to_representation(instance).items() if value}


class FavouredMethodSerializer(serializers.Serializer[Any]):
    key = serializers.CharField()
    name = serializers.CharField()
    score = serializers.FloatField()
    own_cost = exact_field(allow_null=True)


class MisfitSerializer(serializers.Serializer[Any]):
    concern_a = serializers.CharField()
    concern_b = serializers.CharField()
    ratio = serializers.FloatField()
    fitting_ratio = serializers.FloatField()


class AdviceSerializer(MarkedSerializer):
    methods = FavouredMethodSerializer(many=True)
    cost_span = serializers.CharField()
    consistency_ratio = serializers.FloatField(allow_null=True)
    least_fitting = MisfitSerializer(allow_null=True)


class BallotView(VoteView):
    def ballot(self) -> Ballot:
        if (ballot := own_ballot(self.access, self.vote())) is None:
            raise NotFound(_("You have not cast a ballot in this vote."))
        return ballot


class OwnBallot(BallotView):
    roles = {"GET": (MEMBER,), "PUT": (MEMBER,)}
    serializer_class = BallotSerializer

    def get(self, request: Request, **route: Any) -> Response:
        """Your own ballot and its receipt code."""
        return Response(BallotSerializer(self.ballot()).data)

    def put(self, request: Request, **route: Any) -> Response:
        """Cast or change your ballot. Answers that contradict each other are taken as given."""
        vote, details = self.vote(), self.validated(BallotSerializer)
        ballot = ballots.cast_ballot(vote=vote, member=self.access.own_member(), **details)
        return Response(BallotSerializer(ballot).data)


class BallotPreview(VoteView):
    roles = {"POST": (MEMBER,)}

    @extend_schema(request=BallotAnswersSerializer, responses=AdviceSerializer)
    def post(self, request: Request, **route: Any) -> Response:
        """The methods that these answers favour, with your own cost. Nothing is stored."""
        if (vote := self.vote()).is_unopened:
            raise NotFound(_("There is no ballot until the vote opens."))
        advice = advise(vote, self.access.member, **self.validated(BallotAnswersSerializer))
        assert vote.comparison is not None
        return Response(AdviceSerializer(vars(advice) | {"marks": marks_of(vote.comparison)}).data)


class ReceiptMail(BallotView):
    roles = {"POST": (MEMBER,)}

    @extend_schema(request=None, responses={204: None})
    def post(self, request: Request, **route: Any) -> Response:
        """Email yourself the receipt code, without your answers."""
        mail_receipt(ballot=self.ballot(), to=self.access.user.email)
        return Response(status=status.HTTP_204_NO_CONTENT)
