"""Why something is left out, in a form that can be stored now and translated when it is read."""

from allocation.errors import InputError
from allocation.text import Reason, explain


class NotComputableError(InputError):
    """Billing stops at this; a comparison notes the reason and goes on."""

    def __init__(self, reason: Reason, code: str = "not_computable") -> None:
        super().__init__(reason, code=code)
        self.reason = reason

    def __str__(self) -> str:
        return explain(self.reason)
