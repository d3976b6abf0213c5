"""Errors and questions that say where in a file they arose."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from allocation.errors import InputError
from allocation.text import coded, joined
from allocation.text import gettext as _

_LONGEST_SHOWN = 60


@dataclass(frozen=True)
class Choice:
    value: str | int
    label: str


@dataclass(frozen=True)
class Clarification:
    """Answered by setting the `ReadOptions` field `option`; without choices, to free text."""

    option: str
    text: str
    choices: Sequence[Choice] = ()

    @property
    def flag(self) -> str:
        return "--" + self.option.replace("_", "-")


class AmbiguousFileError(InputError):
    """The file can be read in more than one way, and only the user knows which is right."""

    def __init__(self, doubt: str, question: Clarification) -> None:
        super().__init__(doubt, question, code=f"unclear_{question.option}")
        self.doubt, self.question = doubt, question
        # As in `MeterFile`; empty where the question arose before the format was known.
        self.layout_key = ""

    def __str__(self) -> str:
        return coded(joined([self.doubt, self.question.text]), self.code)


class WrongKindError(InputError):
    """The file is no table or meter file at all, but a picture, say."""


class FileReport:
    """Words the errors of one file and collects its warnings.

    Each takes a translated message, its code, and the values of its `%(name)s` placeholders.
    """

    def __init__(self, name: str) -> None:
        self.name = name
        # Of a workbook, the sheet that is being read. Its rows count as lines.
        self.sheet: str | None = None
        self.warnings: list[str] = []

    def error(
        self, line: int | None, message: str, /, *, code: str = "", **values: object
    ) -> InputError:
        return InputError(self.placed(line, message, code, values), code=code)

    def ask(
        self, question: Clarification, line: int | None, message: str, /, **values: object
    ) -> AmbiguousFileError:
        return AmbiguousFileError(self.placed(line, message, "", values), question)

    def warn(self, line: int | None, message: str, /, *, code: str = "", **values: object) -> None:
        warning = self.placed(line, message, code, values)
        if warning not in self.warnings:
            self.warnings.append(warning)

    def placed(
        self, line: int | None, message: str, code: str, values: Mapping[str, object]
    ) -> str:
        place = _("%(file)s, line %(line)s: %(message)s") if line else _("%(file)s: %(message)s")
        if self.sheet and line:
            place = _("%(file)s, sheet %(sheet)s, row %(line)s: %(message)s")
        elif self.sheet:
            place = _("%(file)s, sheet %(sheet)s: %(message)s")
        where = {"file": self.name, "sheet": quoted(self.sheet or ""), "line": int(line or 0)}
        return coded(place % {**where, "message": message % values if values else message}, code)


def printable(text: str) -> str:
    return "".join(letter if letter.isprintable() else " " for letter in text)


def quoted(text: str) -> str:
    """A cell's text, fit for one line of a message."""
    shortened = text if len(text) <= _LONGEST_SHOWN else text[:_LONGEST_SHOWN] + "…"
    return f'"{printable(shortened)}"'


def gas_file(report: FileReport, line: int | None) -> InputError:
    message = _("This is a file of gas readings. Use the file of the electricity meter.")
    return report.error(line, message, code="gas_file")


def empty_file(report: FileReport) -> InputError:
    message = _("The file is empty. Check that it was saved completely.")
    return report.error(None, message, code="empty_file")


def no_readings(report: FileReport) -> InputError:
    message = _("The file holds no readings. Check the period that was exported.")
    return report.error(None, message, code="no_readings")
