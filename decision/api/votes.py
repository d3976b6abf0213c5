"""A vote from its draft to its close, and the base of the other views."""

from collections.abc import Callable
from dataclasses import fields
from typing import Any

from django.shortcuts import get_object_or_404
from django.utils.translation import gettext as _
from drf_spectacular.utils import extend_schema, extend_schema_field
from rest_framework import serializers, status
from rest_framework.exceptions import NotFound
from rest_framework.request import Request
from rest_framework.response import Response

from allocation.community.access import ANYONE_INSIDE, MANAGER
from allocation.community.api.base import CommunityAPIView
from allocation.community.models import Member
from allocation.engine import MAIN_QUESTION, QUESTIONS
from allocation.toolkit.api import MonthField, ParametersField
from decision import votes
from decision.adoption import replacement_in
from decision.models import Vote
from decision.queries import vote_or_404, votes_for
from decision.ranking.count import BINDING_RULES
from decision.rules import SCORINGS, Rules
from decision.votes import readiness


class VoteMethodSerializer(serializers.Serializer[Any]):
    key = serializers.CharField()
    method_id = serializers.CharField()
    name = serializers.CharField()
    parameters = ParametersField()


class ConcernSerializer(serializers.Serializer[Any]):
    id = serializers.CharField()
    name = serializers.CharField()
    explanation = serializers.CharField()
    criteria = serializers.ListField(child=serializers.CharField())


class ReplacementSerializer(serializers.Serializer[Any]):
    vote = serializers.IntegerField(source="successor.vote_number", allow_null=True)
    from_month = MonthField(source="successor.from_month")
    last_month = MonthField(
        allow_null=True, help_text="Of the replaced method. Null if it applies to no month."
    )


class VoteSerializer(serializers.ModelSerializer[Vote]):
    first_day = serializers.DateField(allow_null=True)
    last_day = serializers.DateField()
    confirmation_last_day = serializers.DateField(allow_null=True)
    shortlist = serializers.ListField(child=serializers.CharField())
    extra_concerns = serializers.ListField(child=serializers.CharField())
    roll_size = serializers.IntegerField()
    ballots_cast = serializers.IntegerField()
    methods = VoteMethodSerializer(source="ballot_paper.methods", many=True, default=list)
    concerns = ConcernSerializer(source="ballot_paper.concerns", many=True, default=list)
    adopted_from = MonthField(allow_null=True)
    proposed_from = MonthField(allow_null=True)
    winner = serializers.CharField(allow_null=True)
    is_overdue = serializers.BooleanField(help_text="Scheduled, but could not open on its day.")
    replaced_by = serializers.SerializerMethodField()

    class Meta:
        model = Vote
        fields = [
            *("id", "question", "title", "note", "state", "scoring", "rule", "comparison"),
            *("opened_at", "last_day", "closes_at", "closed_at", "roll_size", "ballots_cast"),
            *("methods", "concerns", "winner", "adopted_key", "adopted_from", "reason"),
            *("first_day", "weighting", "quorum", "shortlist", "extra_concerns", "confirmation"),
            *("proposed_from", "confirmation_last_day", "decided_at", "is_overdue", "replaced_by"),
        ]

    @extend_schema_field(ReplacementSerializer(allow_null=True))
    def get_replaced_by(self, vote: Vote) -> object:
        replacement = replacement_in(vote)
        return ReplacementSerializer(replacement).data if replacement else None


class DraftChangeSerializer(serializers.Serializer[Any]):
    title = serializers.CharField()
    note = serializers.CharField(allow_blank=True, default="")
    last_day = serializers.DateField(help_text="The vote closes when this local day ends.")
    first_day = serializers.DateField(
        allow_null=True, default=None, help_text="A scheduled vote opens as this local day begins."
    )
    scoring = serializers.ChoiceField(list(SCORINGS), default=Rules.scoring)
    rule = serializers.ChoiceField(BINDING_RULES, default=Rules.rule)
    weighting = serializers.ChoiceField(Vote.Weighting.choices, default=Rules.weighting)
    quorum = serializers.DecimalField(
        5, 4, default=Rules.quorum, help_text="The part of the voting weight needed, from 0 to 1."
    )
    confirmation = serializers.ChoiceField(Vote.Confirmation.choices, default=Rules.confirmation)
    shortlist = serializers.ListField(
        child=serializers.CharField(), default=list, help_text="Keys of methods. Empty for all."
    )
    extra_concerns = serializers.ListField(
        child=serializers.CharField(), default=list, help_text="Ids of indicators."
    )

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        rules = Rules(**{field.name: attrs.pop(field.name) for field in fields(Rules)})
        return attrs | {"rules": rules}


class DraftSerializer(DraftChangeSerializer):
    question = serializers.ChoiceField(list(QUESTIONS), default=MAIN_QUESTION.id)


class VoteReadinessSerializer(serializers.Serializer[Any]):
    missing = serializers.ListField(child=serializers.CharField())
    out_of_date = serializers.ListField(child=serializers.CharField())
    estimates = serializers.ListField(child=serializers.CharField())
    methods = VoteMethodSerializer(source="paper.methods", many=True, default=list)
    concerns = ConcernSerializer(source="paper.concerns", many=True, default=list)


class VoteView(CommunityAPIView):
    serializer_class: Any = VoteSerializer

    def vote(self) -> Vote:
        return vote_or_404(self.access, self.kwargs["vote_id"])

    def act(self, use_case: Callable[..., Vote], body: Any = None) -> Response:
        """Run a use case on the vote, with the request's body as read by the serializer `body`."""
        vote, details = self.vote(), self.validated(body) if body else {}
        return self.show(use_case(vote=vote, actor=self.access.user, **details))

    def member(self, member_id: int) -> Member:
        return get_object_or_404(self.access.community.members, pk=member_id)

    def counted_vote(self) -> Vote:
        if not (vote := self.vote()).record:
            raise NotFound(_("There is no result until the vote has closed."))
        return vote

    def show(self, vote: Vote, code: int = status.HTTP_200_OK) -> Response:
        """Read again, for the turnout as it is now."""
        return Response(VoteSerializer(vote_or_404(self.access, vote.pk)).data, code)


class VoteList(VoteView):
    roles = {"GET": ANYONE_INSIDE, "POST": (MANAGER,)}

    @extend_schema(responses=VoteSerializer(many=True))
    def get(self, request: Request, **route: Any) -> Response:
        """The votes, newest first. Only managers see drafts."""
        return self.paged(votes_for(self.access).defer("record"))

    @extend_schema(request=DraftSerializer, responses={201: VoteSerializer})
    def post(self, request: Request, **route: Any) -> Response:
        """Draft a vote."""
        vote = votes.draft_vote(**self.acting, **self.validated(DraftSerializer))
        return self.show(vote, status.HTTP_201_CREATED)


class VoteDetail(VoteView):
    roles = {"GET": ANYONE_INSIDE, "PUT": (MANAGER,), "DELETE": (MANAGER,)}

    def get(self, request: Request, **route: Any) -> Response:
        """One vote, with its methods, concerns and turnout."""
        return Response(VoteSerializer(self.vote()).data)

    @extend_schema(request=DraftChangeSerializer)
    def put(self, request: Request, **route: Any) -> Response:
        """Change a draft or a scheduled vote. Whatever is left out goes back to its default."""
        return self.act(votes.change_draft, DraftChangeSerializer)

    def delete(self, request: Request, **route: Any) -> Response:
        """Delete a draft."""
        votes.discard_draft(vote=self.vote(), actor=self.access.user)
        return Response(status=status.HTTP_204_NO_CONTENT)


class OpenVote(VoteView):
    roles = {"POST": (MANAGER,)}

    @extend_schema(request=None)
    def post(self, request: Request, **route: Any) -> Response:
        """Open a draft on the latest finished comparison."""
        return self.act(votes.open_vote)


class CloseVote(VoteView):
    roles = {"POST": (MANAGER,)}

    @extend_schema(request=None)
    def post(self, request: Request, **route: Any) -> Response:
        """Close the vote now, and count it."""
        return self.act(votes.close_vote)


class Schedule(VoteView):
    roles = {"POST": (MANAGER,), "DELETE": (MANAGER,)}

    @extend_schema(request=None)
    def post(self, request: Request, **route: Any) -> Response:
        """Have a draft open by itself on its first day. Members can then read it."""
        return self.act(votes.schedule_vote)

    @extend_schema(responses={200: VoteSerializer})
    def delete(self, request: Request, **route: Any) -> Response:
        """Make a scheduled vote a draft again."""
        return self.act(votes.unschedule_vote)


class VoteReadiness(VoteView):
    roles = {"GET": (MANAGER,)}
    serializer_class = VoteReadinessSerializer

    def get(self, request: Request, **route: Any) -> Response:
        """What opening now would put on the ballot paper, and what stands in the way."""
        if not (vote := self.vote()).is_unopened:
            raise NotFound(_("This vote has already been opened."))
        return Response(VoteReadinessSerializer(readiness(vote)).data)
