from datetime import UTC, datetime
from typing import Any

from rest_framework import serializers


class InstantField(serializers.DateTimeField):
    """Shows seconds since the epoch as a time in UTC."""

    def __init__(self, **arguments: Any) -> None:
        super().__init__(read_only=True, allow_null=True, default_timezone=UTC, **arguments)

    def to_representation(self, value: Any) -> str:
        return super().to_representation(datetime.fromtimestamp(value, UTC))
