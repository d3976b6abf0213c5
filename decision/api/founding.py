from typing import Any

from django.urls import path
from drf_spectacular.utils import extend_schema
from rest_framework import serializers, status
from rest_framework.request import Request
from rest_framework.response import Response

from allocation.billing.serializers import MethodInForceSerializer
from allocation.community.access import MANAGER
from allocation.community.api.base import CommunityAPIView
from allocation.engine.questions import ENERGY, QUESTIONS
from allocation.toolkit.api import MonthField
from decision.adoption import REASON_CHARS, record_founding_decision


class FoundingDecisionSerializer(serializers.Serializer[Any]):
    question = serializers.ChoiceField(list(QUESTIONS), default=ENERGY.id)
    method = serializers.CharField(help_text="The key of a method or variant.")
    from_month = MonthField()
    reason = serializers.CharField(max_length=REASON_CHARS, help_text="Members read it on bills.")


class FoundingDecision(CommunityAPIView):
    roles = {"POST": (MANAGER,)}
    serializer_class = FoundingDecisionSerializer

    @extend_schema(responses={201: MethodInForceSerializer})
    def post(self, request: Request, **route: Any) -> Response:
        """Bill by a method agreed on outside the portal. Refused once a vote here has decided."""
        details = self.validated(FoundingDecisionSerializer)
        adoption = record_founding_decision(**self.acting, **details)
        return Response(MethodInForceSerializer(adoption).data, status.HTTP_201_CREATED)


urlpatterns = [path("founding-decision/", FoundingDecision.as_view(), name="founding")]
