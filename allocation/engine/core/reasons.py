"""Why something is left out, in a form that can be stored now and translated when it is read."""

from typing import TypedDict

from allocation.engine.core.series import DIRECTION_LABELS, Direction
from allocation.errors import InputError
from allocation.text import gettext


class Reason(TypedDict):
    message: str
    values: dict[str, str]


def because(message: str, **values: object) -> Reason:
    return {"message": message, "values": {name: str(value) for name, value in values.items()}}


def explain(reason: Reason) -> str:
    """The reason as a sentence in the reader's language."""
    message, values = gettext(reason["message"]), reason["values"]
    if "direction" in values and message != reason["message"]:
        values = values | {"direction": quoted_direction(values["direction"])}
    return message % values


def quoted_direction(direction: str) -> str:
    """For a translated sentence. In quotation marks, a label fits any grammar."""
    return gettext("“%(name)s”") % {"name": gettext(DIRECTION_LABELS[Direction(direction)])}


class NotComputableError(InputError):
    """Billing stops at this; a comparison notes the reason and goes on."""

    def __init__(self, reason: Reason, code: str = "not_computable") -> None:
        super().__init__(reason, code=code)
        self.reason = reason

    def __str__(self) -> str:
        return explain(self.reason)
