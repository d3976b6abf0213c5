"""The guard around every API route of a community."""

from collections.abc import Mapping
from typing import Any

from drf_spectacular.utils import extend_schema_field
from rest_framework import exceptions, generics, serializers, views
from rest_framework.request import Request
from rest_framework.response import Response

from allocation.community.access import Access, access_for
from allocation.community.models import Role, User
from allocation.errors import InputError
from allocation.periods import Month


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

    def validated(self, serializer_class: type[serializers.Serializer[Any]]) -> dict[str, Any]:
        return self._checked(serializer_class, self.request.data)

    def queried(self, serializer_class: type[serializers.Serializer[Any]]) -> dict[str, Any]:
        return self._checked(serializer_class, self.request.query_params)

    def _checked(
        self, serializer_class: type[serializers.Serializer[Any]], data: Any
    ) -> dict[str, Any]:
        serializer = serializer_class(data=data, context={"access": self.access})
        serializer.is_valid(raise_exception=True)
        return dict(serializer.validated_data)


@extend_schema_field({"type": "string", "pattern": r"^\d{4}-\d{2}$", "example": "2026-03"})
class MonthField(serializers.Field[Month, str, str, Any]):
    def to_internal_value(self, data: str) -> Month:
        try:
            return Month.parse(str(data))
        except ValueError as error:
            raise serializers.ValidationError(str(error)) from error

    def to_representation(self, value: Month) -> str:
        return str(value)


def handle_exception(error: Exception, context: dict[str, Any]) -> Response | None:
    if isinstance(error, InputError):
        error = exceptions.ParseError(str(error), code="invalid")
    return views.exception_handler(error, context)
