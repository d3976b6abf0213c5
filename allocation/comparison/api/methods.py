from typing import Any

from django.http import Http404
from drf_spectacular.utils import extend_schema
from rest_framework import serializers, status
from rest_framework.request import Request
from rest_framework.response import Response

from allocation.community.access import MANAGER
from allocation.community.api.base import CommunityAPIView
from allocation.community.api.fields import ParametersField
from allocation.community.models import Community
from allocation.comparison import methods
from allocation.comparison.api.common import MethodChoiceSerializer, QuestionSerializer


class MethodParametersSerializer(QuestionSerializer):
    parameters = ParametersField(help_text="Those not given return to their defaults.")


class VariantSerializer(MethodParametersSerializer):
    name = serializers.CharField(max_length=methods.LONGEST_NAME)


class NewVariantSerializer(VariantSerializer):
    method_id = serializers.CharField()


class Methods(CommunityAPIView):
    roles = {"GET": (MANAGER,)}
    serializer_class = MethodChoiceSerializer

    @extend_schema(parameters=[QuestionSerializer], responses=MethodChoiceSerializer(many=True))
    def get(self, request: Request, **route: Any) -> Response:
        """The methods, variants and parameters that the next comparison will try."""
        question = self.queried(QuestionSerializer)["question"]
        return self.paged(list(_offered(self.access.community, question).values()))


class MethodParameters(CommunityAPIView):
    roles = {"PUT": (MANAGER,)}
    serializer_class = MethodParametersSerializer

    @extend_schema(responses=MethodChoiceSerializer)
    def put(self, request: Request, key: str, **route: Any) -> Response:
        """Set a method's parameters for the next comparison."""
        community, given = self.access.community, self.validated(MethodParametersSerializer)
        if key not in methods.find_question(given["question"]).methods:
            raise Http404
        methods.set_method_parameters(
            community=community, actor=self.access.user, method_id=key, **given
        )
        return Response(_offered(community, given["question"])[key])


class Variants(CommunityAPIView):
    roles = {"POST": (MANAGER,)}
    serializer_class = NewVariantSerializer

    @extend_schema(responses={201: MethodChoiceSerializer})
    def post(self, request: Request, **route: Any) -> Response:
        """Offer a method once more, under its own name and with other parameters."""
        community, given = self.access.community, self.validated(NewVariantSerializer)
        variant = methods.add_variant(community=community, actor=self.access.user, **given)
        return Response(_offered(community, variant.question)[variant.key], status.HTTP_201_CREATED)


class Variant(CommunityAPIView):
    roles = {"PUT": (MANAGER,), "DELETE": (MANAGER,)}
    serializer_class = VariantSerializer

    @extend_schema(responses=MethodChoiceSerializer)
    def put(self, request: Request, key: str, **route: Any) -> Response:
        """Rename a variant, or change its parameters."""
        community, given = self.access.community, self.validated(VariantSerializer)
        self._require(key, given["question"])
        methods.change_variant(community=community, actor=self.access.user, key=key, **given)
        return Response(_offered(community, given["question"])[key])

    @extend_schema(parameters=[QuestionSerializer], responses={204: None})
    def delete(self, request: Request, key: str, **route: Any) -> Response:
        """Leave a variant out of later comparisons."""
        asked = self.queried(QuestionSerializer)
        self._require(key, asked["question"])
        methods.remove_variant(**self.acting, key=key, **asked)
        return Response(status=status.HTTP_204_NO_CONTENT)

    def _require(self, key: str, question: str) -> None:
        offered = methods.offers(self.access.community, question)
        if not any(offer.is_variant and offer.choice.key == key for offer in offered):
            raise Http404


def _offered(community: Community, question: str) -> dict[str, Any]:
    return {
        offer.choice.key: MethodChoiceSerializer(vars(offer) | vars(offer.choice)).data
        for offer in methods.offers(community, question)
    }
