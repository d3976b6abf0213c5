from typing import Any

from django.urls import path
from django.utils.translation import gettext as _
from rest_framework import exceptions, serializers
from rest_framework.request import Request
from rest_framework.response import Response

from allocation.community.access import MANAGER, MEMBER
from allocation.community.api.base import CommunityAPIView
from allocation.comparison.network.feeder import feeder_facts_of, own_place
from allocation.comparison.network.serializers import FeederFactsSerializer, price_field
from allocation.comparison.runs import marks_of
from allocation.comparison.serializers import MarkedSerializer, latest
from allocation.engine.questions import NETWORK
from allocation.text import explain
from allocation.toolkit.api import MonthField, exact_field


class FeederResultSerializer(MarkedSerializer):
    comparison = serializers.IntegerField()
    months = serializers.ListField(child=MonthField())
    feeder = FeederFactsSerializer()


class OwnPlaceSerializer(MarkedSerializer):
    mean_prices = serializers.DictField(child=price_field(), help_text="By own bus.")
    grid_mean_price = price_field()
    locational_part = exact_field(help_text="Negative is a credit.")
    losses_part = exact_field(help_text="Your part of the cost of losses, billed or not.")


class FeederResult(CommunityAPIView):
    roles = {"GET": (MANAGER,)}
    serializer_class = FeederResultSerializer

    def get(self, request: Request, **route: Any) -> Response:
        """Loading, voltage and price on the feeder, in the latest comparison of the network."""
        comparison = latest(self.access, NETWORK.id)
        if reason := comparison.facts.get("feeder_left_out"):
            raise exceptions.NotFound(explain(reason))
        if (facts := feeder_facts_of(comparison)) is None:
            raise exceptions.NotFound(_("The latest comparison was made without a feeder."))
        result = {
            "comparison": comparison.pk,
            "months": comparison.months,
            "marks": marks_of(comparison),
            "feeder": facts,
        }
        return Response(FeederResultSerializer(result).data)


class MyPlace(CommunityAPIView):
    roles = {"GET": (MEMBER,)}
    serializer_class = OwnPlaceSerializer

    def get(self, request: Request, **route: Any) -> Response:
        """Your buses, their mean prices and your locational part, over all compared months."""
        comparison = latest(self.access, NETWORK.id)
        place = own_place(comparison, self.access.own_member())
        if place is None:
            raise exceptions.NotFound(_("The latest comparison has no place on a feeder for you."))
        return Response(OwnPlaceSerializer({**vars(place), "marks": marks_of(comparison)}).data)


urlpatterns = [
    path("my-costs/feeder/", MyPlace.as_view(), name="my-place"),
    path("feeder-result/", FeederResult.as_view(), name="feeder"),
]
