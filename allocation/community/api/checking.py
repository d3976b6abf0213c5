"""Checking a request's body. A misspelt key is refused, or its default would apply unnoticed."""

from collections.abc import Iterator, Mapping
from typing import Any

from rest_framework import serializers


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
