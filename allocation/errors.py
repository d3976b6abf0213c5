"""The one error that is meant for the user's eyes."""


class InputError(ValueError):
    """What the user gave or asked for cannot be used.

    The message says where, why and what to do. Pages show it, the API answers 400 with it,
    a job fails with it, and the command line prints it and exits with 2. The `code` names the
    refusal whatever its wording, and `field` the argument at fault, if there is one.
    """

    def __init__(self, *message: object, code: str = "", field: str = "") -> None:
        super().__init__(*message)
        self.code, self.field = code, field
