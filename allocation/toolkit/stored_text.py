"""Superseded by `message_fields`."""


def retold(text: object) -> str:
    return str(text or "")
