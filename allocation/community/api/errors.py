"""Every refusal has one shape: a sentence, and the messages for each field."""

from collections.abc import Iterator
from typing import Any

from django.http import HttpRequest, JsonResponse
from django.views.decorators.csrf import csrf_exempt
from rest_framework import exceptions, serializers, views
from rest_framework.response import Response
from rest_framework.settings import api_settings

from allocation.errors import InputError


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
