"""Model fields that store each `Message` as its reason, and load it in the reader's language.

Any other text is kept and shown as it is, like the English sentences that 0.1.0 stored.
"""

import json
from contextlib import suppress
from typing import Any

from django.db import models

from allocation.text import Message, explain


class MessageField(models.TextField):
    """One message."""

    def get_prep_value(self, value: Any) -> Any:
        if isinstance(value, Message):
            return json.dumps(value.reason) if value else ""
        return super().get_prep_value(value)

    def from_db_value(self, value: str | None, *_query: object) -> str | None:
        if value and value.startswith("{"):
            # A plain sentence may begin with the name of a file, whatever that is.
            with suppress(ValueError):
                if _is_reason(stored := json.loads(value)):
                    return explain(stored)
        return value

    def deconstruct(self) -> Any:
        """Migrations and backups see a plain column, so they copy it untranslated."""
        name, _path, arguments, options = super().deconstruct()
        return name, "django.db.models.TextField", arguments, options


class MessagesField(models.JSONField):
    """JSON with messages anywhere in it."""

    def get_prep_value(self, value: Any) -> Any:
        return super().get_prep_value(_with_reasons(value))

    def from_db_value(self, value: Any, expression: Any, connection: Any) -> Any:
        return _with_messages(super().from_db_value(value, expression, connection))

    def deconstruct(self) -> Any:
        name, _path, arguments, options = super().deconstruct()
        return name, "django.db.models.JSONField", arguments, options


def _is_reason(value: object) -> bool:
    return isinstance(value, dict) and "message" in value and "values" in value


def _with_reasons(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _with_reasons(one) for key, one in value.items()}
    if isinstance(value, list | tuple):
        return [_with_reasons(one) for one in value]
    return value.reason if isinstance(value, Message) else value


def _with_messages(value: Any) -> Any:
    if _is_reason(value):
        return explain(value)
    if isinstance(value, dict):
        return {key: _with_messages(one) for key, one in value.items()}
    return [_with_messages(one) for one in value] if isinstance(value, list) else value
