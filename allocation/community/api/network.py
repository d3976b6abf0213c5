from typing import Any

from django.http import Http404
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from allocation.community.access import MANAGER
from allocation.community.api.base import CommunityAPIView
from allocation.community.models import NetworkSettings
from allocation.community.network import FIGURES, network_settings, set_network
from allocation.community.questions import has_network_cost


class NetworkSerializer(serializers.ModelSerializer[NetworkSettings]):
    class Meta:
        model = NetworkSettings
        fields = FIGURES


class NetworkFigures(CommunityAPIView):
    roles = dict.fromkeys(["GET", "PATCH"], (MANAGER,))
    serializer_class = NetworkSerializer

    def initial(self, request: Request, *args: Any, **kwargs: Any) -> None:
        super().initial(request, *args, **kwargs)
        if not has_network_cost(self.access.community):
            raise Http404

    def get(self, request: Request, **route: Any) -> Response:
        """The network's capacity and the cost model's figures. Needs a network cost."""
        return Response(NetworkSerializer(network_settings(self.access.community)).data)

    def patch(self, request: Request, **route: Any) -> Response:
        """Change the figures, for the next comparison. Adopted methods keep theirs."""
        settings = set_network(**self.acting, **self.validated(NetworkSerializer))
        return Response(NetworkSerializer(settings).data)
