"""Why something is left out, in a form that can be stored now and translated when it is read."""

from typing import TypedDict

from allocation.errors import InputError
from allocation.text import gettext


class Reason(TypedDict):
    message: str
    values: dict[str, str]


def because(message: str, **values: object) -> Reason:
    return {"message": message, "values": {name: str(value) for name, value in values.items()}}


def explain(reason: Reason) -> str:
    """The reason as a sentence in the reader's language."""
    return gettext(reason["message"]) % reason["values"]


class NotComputableError(InputError):
    """Billing stops at this; a comparison notes the reason and goes on."""

    def __init__(self, reason: Reason) -> None:
        super().__init__(reason)
        self.reason = reason

    def __str__(self) -> str:
        return explain(self.reason)
