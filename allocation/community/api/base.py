"""The guard around every API route of a community, and the base for plain records."""

from collections.abc import Mapping
from typing import Any

from django.db.models import QuerySet
from rest_framework import exceptions, generics, serializers, viewsets
from rest_framework.request import Request
from rest_framework.response import Response

from allocation.community.access import Access, Acting, access_for
from allocation.community.models import Asset, Role, User
from allocation.toolkit.api import checked_body

_COLLECTION = {"get": "list", "post": "create"}
_ITEM = {"get": "retrieve", "put": "update", "patch": "partial_update", "delete": "destroy"}


def every_method(*roles: Role) -> dict[str, tuple[Role, ...]]:
    return dict.fromkeys(["GET", "POST", "PUT", "PATCH", "DELETE"], roles)


class CommunityAPIView(generics.GenericAPIView[Any]):
    """Name the roles for each HTTP method in `roles`; handlers then read `self.access`."""

    roles: Mapping[str, tuple[Role, ...]]
    access: Access

    def initial(self, request: Request, *args: Any, **kwargs: Any) -> None:
        super().initial(request, *args, **kwargs)
        assert isinstance(request.user, User)
        self.access = access_for(request.user, kwargs["slug"])
        method = "GET" if request.method == "HEAD" else str(request.method)
        if method not in self.roles or not hasattr(self, method.lower()):
            raise exceptions.MethodNotAllowed(method)
        self.access.require(*self.roles[method])

    @property
    def acting(self) -> Acting:
        return self.access.acting

    def paged(self, rows: Any) -> Response:
        page = self.paginate_queryset(rows)
        return self.get_paginated_response(self.get_serializer(page, many=True).data)

    def validated(
        self, serializer_class: type[serializers.Serializer[Any]], *, partial: bool = False
    ) -> dict[str, Any]:
        context = {"access": self.access}
        return checked_body(
            serializer_class(data=self.request.data, partial=partial, context=context)
        )

    def queried(self, serializer_class: type[serializers.Serializer[Any]]) -> dict[str, Any]:
        query = serializer_class(data=self.request.query_params, context={"access": self.access})
        query.is_valid(raise_exception=True)
        return dict(query.validated_data)


class FileView(CommunityAPIView):
    def perform_content_negotiation(self, request: Request, force: bool = False) -> Any:
        """A client may ask for the file's own media type; refusals are JSON all the same."""
        return super().perform_content_negotiation(request, force=True)


class RecordViewSet(CommunityAPIView, viewsets.ModelViewSet[Any]):
    """A community's rows of `queryset`, routed by `.collection()` and `.item()`.

    It offers the actions that `descriptions` describes for the API reference. Override DRF's
    `perform_create`, `perform_update` and `perform_destroy` to call the use cases; the first two
    put the saved row into `serializer.instance`.
    """

    descriptions: Mapping[str, str]
    # The lookup from a row to its community.
    community_field = "community"

    @classmethod
    def collection(cls) -> Any:
        return cls._routed(_COLLECTION)

    @classmethod
    def item(cls) -> Any:
        return cls._routed(_ITEM)

    @classmethod
    def _routed(cls, actions: Mapping[str, str]) -> Any:
        return cls.as_view({verb: one for verb, one in actions.items() if one in cls.descriptions})

    def get_queryset(self) -> QuerySet[Any]:
        return super().get_queryset().filter(**{self.community_field: self.access.community})

    def get_serializer(self, *args: Any, **kwargs: Any) -> Any:
        if "data" not in kwargs:
            return super().get_serializer(*args, **kwargs)
        serializer: Any = super().get_serializer(*args, context={"access": self.access}, **kwargs)
        checked_body(serializer)
        return serializer


class AssetField(serializers.ChoiceField):
    """The API names an asset by its kind."""

    def __init__(self) -> None:
        super().__init__(Asset.Kind.choices, required=False)

    def to_internal_value(self, data: Any) -> Any:
        return self.context["access"].community.asset(super().to_internal_value(data))

    def to_representation(self, asset: Any) -> str:
        return str(asset.kind)
