"""The guard around every API route of a community."""

from collections.abc import Mapping
from typing import Any

from rest_framework import exceptions, generics, serializers
from rest_framework.request import Request
from rest_framework.response import Response

from allocation.community.access import Access, access_for
from allocation.community.models import Role, User
from allocation.toolkit.api import checked_body


class CommunityAPIView(generics.GenericAPIView[Any]):
    """Name the roles for each HTTP method in `roles`; handlers then read `self.access`."""

    roles: Mapping[str, tuple[Role, ...]]
    access: Access

    def initial(self, request: Request, *args: Any, **kwargs: Any) -> None:
        super().initial(request, *args, **kwargs)
        assert isinstance(request.user, User)
        self.access = access_for(request.user, kwargs["slug"])
        method = "GET" if request.method == "HEAD" else str(request.method)
        if method not in self.roles:
            raise exceptions.MethodNotAllowed(method)
        self.access.require(*self.roles[method])

    @property
    def acting(self) -> dict[str, Any]:
        """The arguments with which most use cases begin."""
        return {"community": self.access.community, "actor": self.access.user}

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
