"""An A4 document in the portal's look. Lengths are millimetres, and all text is plain text."""

import logging
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime, time
from pathlib import Path
from typing import cast

from django.conf import settings
from django.utils.translation import get_language
from django.utils.translation import gettext as _
from fpdf import FPDF
from fpdf.fonts import TTFFont

Colour = tuple[int, int, int]
TEXT, MUTED, LINE = (29, 42, 39), (86, 99, 95), (205, 210, 203)
ACCENT, ACCENT_SOFT = (18, 105, 90), (232, 244, 240)

LEFT, WIDTH, TOP, BOTTOM = 20.0, 170.0, 18.0, 279.0
# One family has Latin, Greek, Cyrillic, Armenian and Georgian.
_FONT_FOLDER = Path(__file__).parent / "fonts"
_FONT_FILES = {"": "DejaVuSansCondensed.ttf", "B": "DejaVuSansCondensed-Bold.ttf"}
_LINE_HEIGHT_PER_POINT = 0.43
_CELL_GAP, _ROW_PADDING = 3.0, 0.7

# It would warn for every document that it leaves out the fonts' notes on hinting.
logging.getLogger("fontTools.subset").setLevel(logging.ERROR)


@dataclass(frozen=True)
class Style:
    size_pt: float = 9
    bold: bool = False
    colour: Colour = TEXT

    @property
    def line_height(self) -> float:
        return self.size_pt * _LINE_HEIGHT_PER_POINT


BODY, STRONG, SMALL = Style(), Style(bold=True), Style(7.5, colour=MUTED)
TITLE, HEADING = Style(20, True, ACCENT), Style(11, True, ACCENT)


@dataclass(frozen=True)
class Column:
    title: str
    width: float
    align: str = "L"


class Document:
    """Text flows down from `y` and on to new pages. The same calls give the same bytes."""

    def __init__(self, *, title: str, author: str, day: date) -> None:
        self.canvas = FPDF(format="A4")
        self.canvas.set_auto_page_break(False)
        self.canvas.set_title(_without_controls(title))
        self.canvas.set_author(_without_controls(author))
        self.canvas.set_lang(get_language() or settings.LANGUAGE_CODE)
        self.canvas.set_creation_date(datetime.combine(day, time(), UTC))
        # Otherwise "{nb}" in somebody's text would become the number of pages.
        self.canvas.alias_nb_pages(None)  # type: ignore[arg-type]
        self._running_title = f"{title} · {author}"
        for weight, name in _FONT_FILES.items():
            self.canvas.add_font("sans", weight, _FONT_FOLDER / name)
        self.canvas.add_page()
        self.y = TOP

    def keep_together(self, height: float) -> bool:
        """Start a new page unless this much still fits. Returns whether it did."""
        if self.y + height <= BOTTOM or self.y == TOP:
            return False
        self.canvas.add_page()
        self.y = TOP
        return True

    def write(
        self,
        text: str,
        style: Style = BODY,
        *,
        x: float = LEFT,
        width: float = WIDTH,
        align: str = "L",
    ) -> None:
        for line in self._wrap(text, style, width):
            self.keep_together(style.line_height)
            self._draw(line, style, x, self.y, width, align)
            self.y += style.line_height

    def height(self, text: str, style: Style = BODY, width: float = WIDTH) -> float:
        return len(self._wrap(text, style, width)) * style.line_height

    def label(
        self, text: str, style: Style, *, x: float, y: float, width: float, align: str = "L"
    ) -> None:
        """One line at a fixed place, cut short if it is too wide."""
        lines = self._wrap(text, style, width) or [""]
        self._draw(lines[0] + ("…" if lines[1:] else ""), style, x, y, width, align)

    def heading(self, text: str, *, followed_by: float = 14) -> None:
        """Never the last thing on a page."""
        self.y += 4
        self.keep_together(self.height(text, HEADING) + 1 + followed_by)
        self.write(text, HEADING)
        self.y += 1

    def facts(
        self,
        pairs: Iterable[tuple[str, str]],
        *,
        x: float = LEFT,
        width: float = WIDTH,
        label_width: float = 30,
    ) -> None:
        """Labels with their values, leaving out those that have none."""
        for label, value in pairs:
            if value:
                self.keep_together(self.facts_height([(label, value)], width, label_width))
                top = self.y
                self.write(label, Style(colour=MUTED), x=x, width=label_width - 1)
                label_end, self.y = self.y, top
                self.write(value, x=x + label_width, width=width - label_width)
                self.y = max(self.y, label_end)

    def facts_height(
        self, pairs: Iterable[tuple[str, str]], width: float, label_width: float
    ) -> float:
        return sum(
            max(
                self.height(label, BODY, label_width - 1),
                self.height(value, BODY, width - label_width),
            )
            for label, value in pairs
            if value
        )

    def table(self, columns: Sequence[Column], rows: Iterable[Sequence[str]]) -> None:
        """Its header is repeated on each page, and a row is kept in one piece."""
        titles = [column.title for column in columns]
        needs_header = True
        for row in rows:
            cells = self._cells(columns, row, BODY)
            height = max(map(len, cells)) * BODY.line_height + 2 * _ROW_PADDING
            if self.keep_together(height + (8 if needs_header else 0)) or needs_header:
                self._row(columns, self._cells(columns, titles, SMALL), SMALL, ACCENT)
                needs_header = False
            self._row(columns, cells, BODY, LINE)

    def rule(self, colour: Colour = LINE, *, x: float = LEFT, width: float = WIDTH) -> None:
        self.box(colour, x=x, y=self.y - 0.1, width=width, height=0.2)

    def box(self, colour: Colour, *, x: float, y: float, width: float, height: float) -> None:
        with self.canvas.local_context(fill_color=colour):
            self.canvas.rect(x, y, width, height, style="F")

    def finish(self) -> bytes:
        """Number the pages and give the file."""
        count = self.canvas.pages_count
        for page in range(1, count + 1):
            self.canvas.page = page
            number = _("Page %(page)d of %(count)d") % {"page": page, "count": count}
            self.label(self._running_title, SMALL, x=LEFT, y=BOTTOM + 4, width=WIDTH - 35)
            self.label(number, SMALL, x=LEFT, y=BOTTOM + 4, width=WIDTH, align="R")
        return bytes(self.canvas.output())

    def _cells(
        self, columns: Sequence[Column], row: Sequence[str], style: Style
    ) -> list[list[str]]:
        return [
            self._wrap(text, style, column.width - _CELL_GAP)
            for column, text in zip(columns, row, strict=True)
        ]

    def _row(
        self, columns: Sequence[Column], cells: list[list[str]], style: Style, rule: Colour
    ) -> None:
        self.y += _ROW_PADDING
        for index in range(max(map(len, cells))):
            self.keep_together(style.line_height)
            x = LEFT
            for column, lines in zip(columns, cells, strict=True):
                if index < len(lines):
                    self._draw(lines[index], style, x, self.y, column.width, column.align)
                x += column.width
            self.y += style.line_height
        self.y += _ROW_PADDING
        self.rule(rule, width=sum(column.width for column in columns))

    def _wrap(self, text: str, style: Style, width: float) -> list[str]:
        """Break at spaces, and inside a word only if it is wider than the line."""
        lines = []
        for paragraph in unicodedata.normalize("NFC", text).splitlines():
            line = ""
            for word in filter(None, _without_controls(paragraph).split(" ")):
                longer = f"{line} {word}" if line else word
                if self._width(longer, style) <= width:
                    line = longer
                    continue
                if line:
                    lines.append(line)
                line = ""
                for letter in word:
                    if line and self._width(line + letter, style) > width:
                        lines.append(line)
                        line = ""
                    line += letter
            lines.append(line)
        return lines

    def _width(self, line: str, style: Style) -> float:
        font = self._use(style)
        widths = (font.cw[ord(letter)] for letter in _printable(line, font))
        return float(sum(widths)) * self.canvas.font_size / 1000

    def _draw(self, line: str, style: Style, x: float, y: float, width: float, align: str) -> None:
        x += (width - self._width(line, style)) * {"L": 0, "C": 0.5, "R": 1}[align]
        self.canvas.set_text_color(*style.colour)
        font = self._use(style)
        # On a page that we return to, the font in force is not the one fpdf remembers.
        self.canvas.current_font_is_set_on_page = False
        self.canvas.text(x, y + 0.76 * style.line_height, _printable(line, font))

    def _use(self, style: Style) -> TTFFont:
        self.canvas.set_font("sans", "B" if style.bold else "", style.size_pt)
        return cast(TTFFont, self.canvas.current_font)


def _printable(line: str, font: TTFFont) -> str:
    """A capital that the font lacks, as in Georgian, is set small; anything else as U+FFFD."""
    if line.isascii():
        return line
    return "".join(
        next(one for one in (letter, letter.lower()[0], "\ufffd") if ord(one) in font.cmap)
        for letter in line
    )


def _without_controls(text: str) -> str:
    """Drops what is invisible, such as marks that would turn the direction of writing."""
    return "".join(
        " " if letter in "\t\r\n" else letter
        for letter in text
        if letter in "\t\r\n" or unicodedata.category(letter) not in ("Cc", "Cf", "Cs")
    )
