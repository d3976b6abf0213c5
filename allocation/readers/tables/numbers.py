"""Numbers with either decimal mark, and with or without marks between the thousands."""

from collections.abc import Callable, Iterable

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from allocation.errors import InputError
from allocation.readers.problems import Choice, Clarification, quoted
from allocation.readers.text.source import Source
from allocation.text import gettext as _

# The line on which the text of a given index stands.
LineOf = Callable[[int], int]
PlacedTexts = tuple[pa.Array, LineOf]

_NO_VALUE = r"^(?i:|null|none|nan|n/?a|#n/a|#nv|\\n|-|–|—)$"
_EITHER_WAY = r"^[-+−]?[1-9]\d{0,2}[.,]\d{3}$"
_SPACES = " '’\xa0\u202f\u2009"
_GROUPING = {"point": "," + _SPACES, "comma": "." + _SPACES}
_MARKS = {"point": ".", "comma": ","}


def matching(texts: pa.Array, pattern: str) -> NDArray[np.bool_]:
    return pc.match_substring_regex(texts, pattern).to_numpy(zero_copy_only=False)


def wrong_cell(
    source: Source, cells: PlacedTexts, index: int, message: str, code: str, **values: object
) -> InputError:
    """The message gets the cell's text as its `%(value)s`."""
    texts, line_of = cells
    value = quoted(texts[index].as_py())
    return source.error(line_of(index), message, code=code, value=value, **values)


def settle_decimal_mark(source: Source, separator: str, cells: Iterable[PlacedTexts]) -> str:
    """Look through the cells until one shows the mark, as 0.5 does and 1.234 does not."""
    if source.options.decimal_mark in _MARKS:
        return str(source.options.decimal_mark)
    doubt = None
    for texts, line_of in cells:
        fits = {mark: matching(texts, _number_pattern(mark)) for mark in _MARKS}
        points, commas = fits["point"] & ~fits["comma"], fits["comma"] & ~fits["point"]
        if points.any() or commas.any():
            return "point" if points.sum() >= commas.sum() else "comma"
        unclear = matching(texts, _EITHER_WAY)
        if separator == ",":
            # Programs that separate with commas write decimal points.
            unclear = unclear & matching(texts, ",")
        if doubt is None and unclear.any():
            index = int(unclear.argmax())
            doubt = line_of(index), texts[index].as_py()
    if doubt is None:
        return "point"
    line, text = doubt
    choices = [
        Choice("point", _("A point, as in 0.5")),
        Choice("comma", _("A comma, as in 0,5")),
    ]
    question = Clarification("decimal_mark", _("Which decimal mark does the file use?"), choices)
    message = _("The mark in %(value)s could set off decimals or thousands.")
    raise source.ask(question, line, message, value=quoted(text))


def plain_numbers(
    source: Source, cells: PlacedTexts, mark: str, *, required: bool = False
) -> pa.Array:
    """The texts spelled as Python and Arrow parse them, and null where a cell holds no value."""
    texts = cells[0]
    if matching(texts, rf"^\d+([{_MARKS[mark]}]\d+)?$").all():
        return pc.replace_substring(texts, ",", ".") if mark == "comma" else texts
    valid = matching(texts, _number_pattern(mark))
    if not valid.all():
        wrong = ~valid & ~matching(texts, "^$" if required else _NO_VALUE)
        if wrong.any():
            message = _(
                "%(value)s is not a number like %(example)s. Correct it, or leave the cell empty "
                "if the value is not known."
            )
            if required:
                message = _("%(value)s is not a number like %(example)s. Correct it.")
            index, example = int(wrong.argmax()), f"12{_MARKS[mark]}5"
            raise wrong_cell(source, cells, index, message, "not_a_number", example=example)
    unusual = valid & matching(texts, f"[{_GROUPING[mark]}−+]")
    if unusual.any():
        _warn_of_thousands(source, cells, valid & matching(texts, _EITHER_WAY) & unusual, mark)
        texts = pc.replace_substring_regex(texts, f"^\\+|[{_GROUPING[mark]}]", "")
        texts = pc.replace_substring(texts, "−", "-")
    if mark == "comma":
        texts = pc.replace_substring(texts, ",", ".")
    return pc.if_else(valid, texts, None)


def _warn_of_thousands(
    source: Source, cells: PlacedTexts, unclear: NDArray[np.bool_], mark: str
) -> None:
    texts, line_of = cells
    unclear = unclear & matching(texts, f"[{_GROUPING[mark]}]")
    if unclear.any():
        index = int(unclear.argmax())
        message = _(
            "%(value)s was read as thousands, because the decimal mark in this file is %(mark)s."
        )
        value, shown = quoted(texts[index].as_py()), quoted(_MARKS[mark])
        source.warn(line_of(index), message, code="read_as_thousands", value=value, mark=shown)


def _number_pattern(mark: str) -> str:
    point, group = f"[{_MARKS[mark]}]", f"[{_GROUPING[mark]}]"
    whole = rf"(\d+|[1-9]\d{{0,2}}({group}\d{{3}})+)"
    return rf"^[-+−]?({whole}({point}\d*)?|{point}\d+)([eE][-+]?\d{{1,3}})?$"
