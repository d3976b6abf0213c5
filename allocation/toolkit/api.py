"""How the API spells values, checks a request's body, and words a refusal."""

import re
from collections.abc import Iterator, Mapping
from datetime import UTC, date, datetime
from typing import Any

from django.http import HttpRequest, JsonResponse
from django.views.decorators.csrf import csrf_exempt
from drf_spectacular.utils import extend_schema_field
from rest_framework import exceptions, serializers, views
from rest_framework.response import Response
from rest_framework.settings import api_settings

from allocation.errors import InputError
from allocation.periods import Month

MONTH_SCHEMA = {"type": "string", "format": "month", "pattern": r"^\d{4}-\d{2}$"}


@extend_schema_field(MONTH_SCHEMA)
class MonthField(serializers.Field[Month | date | str, str, str, Any]):
    def to_internal_value(self, data: str) -> Month:
        try:
            return Month.parse(str(data))
        except ValueError as error:
            raise serializers.ValidationError(str(error)) from error

    def to_representation(self, value: Month | date | str) -> str:
        return str(Month.of(value) if isinstance(value, date) else value)


@extend_schema_field({"type": "string", "format": "time-local"})
class LocalTimeField(serializers.TimeField):
    """OpenAPI's own format `time` would demand an offset."""

    def to_internal_value(self, value: Any) -> Any:
        # Python would read 17.30 as 17:00 and three tenths of a second.
        if isinstance(value, str) and re.match(r"T?\d\d(:?\d\d)?[.,]", value):
            self.fail("invalid", format="hh:mm[:ss]")
        return super().to_internal_value(value)


class InstantField(serializers.DateTimeField):
    """Shows seconds since the epoch as a time in UTC."""

    def __init__(self, **options: Any) -> None:
        super().__init__(read_only=True, allow_null=True, default_timezone=UTC, **options)

    def to_representation(self, value: Any) -> str:
        return super().to_representation(datetime.fromtimestamp(value, UTC))


def exact_field(**options: Any) -> serializers.DecimalField:
    """A decimal string with as many places as the value has: currencies differ."""
    return serializers.DecimalField(max_digits=None, decimal_places=None, **options)


class ParametersField(serializers.DictField):
    def __init__(self, **options: Any) -> None:
        options.setdefault("help_text", "By parameter id. Each method has its own.")
        super().__init__(**options)


def checked_body(serializer: serializers.Serializer[Any]) -> dict[str, Any]:
    unknown = {
        path: ["There is no such field. The API reference lists those that can be sent."]
        for path in _unknown_keys(serializer, serializer.initial_data)
    }
    if unknown:
        raise serializers.ValidationError(unknown)
    serializer.is_valid(raise_exception=True)
    return dict(serializer.validated_data)


def _unknown_keys(field: Any, given: Any, prefix: str = "") -> Iterator[str]:
    if isinstance(field, serializers.ListSerializer) and isinstance(given, list):
        for index, row in enumerate(given):
            yield from _unknown_keys(field.child, row, f"{prefix}{index}.")
    elif isinstance(field, serializers.Serializer) and isinstance(given, Mapping):
        for key in given:
            if key in field.fields:
                yield from _unknown_keys(field.fields[key], given[key], f"{prefix}{key}.")
            else:
                # A lone surrogate is valid JSON, but could not be written into the answer.
                yield prefix + key.encode(errors="replace").decode()


class RefusalSerializer(serializers.Serializer[Any]):
    detail = serializers.CharField(help_text="Why, for a person to read.")
    code = serializers.CharField(help_text="Why, for a program. Codes may be added and refined.")
    fields = serializers.DictField(  # type: ignore[assignment]
        child=serializers.ListField(child=serializers.CharField()),
        help_text="Messages by field, such as `shares.0.units`. Often empty.",
    )


def handle_exception(error: Exception, context: dict[str, Any]) -> Response | None:
    if isinstance(error, InputError):
        by_field = {error.field: [str(error)]} if error.field else {}
        refusal = {"detail": str(error), "code": error.code or "invalid", "fields": by_field}
        return Response(refusal, status=400)
    if (response := views.exception_handler(error, context)) is None:
        return None
    is_by_field = isinstance(error, exceptions.ValidationError)
    sentences, fields = [], dict[str, list[str]]()
    for field, message in _messages(response.data if is_by_field else response.data["detail"]):
        sentences.append(f"{field}: {message}" if field else message)
        if field:
            fields.setdefault(field, []).append(message)
    code = "invalid" if is_by_field else response.data["detail"].code
    response.data = {"detail": " ".join(sentences), "code": code, "fields": fields}
    return response


@csrf_exempt
def no_such_route(request: HttpRequest) -> JsonResponse:
    """Also without the last slash: a redirect would turn a POST into a GET that succeeds."""
    detail = "The API has no such path. Every path ends with a slash."
    return JsonResponse({"detail": detail, "code": "not_found", "fields": {}}, status=404)


def _messages(errors: Any, *path: str) -> Iterator[tuple[str, str]]:
    if isinstance(errors, str):
        yield ".".join(path), str(errors)
        return
    for key, inner in errors.items() if isinstance(errors, dict) else enumerate(errors):
        is_whole = key == api_settings.NON_FIELD_ERRORS_KEY or (
            isinstance(errors, list) and isinstance(inner, str)
        )
        yield from _messages(inner, *path, *([] if is_whole else [str(key)]))
