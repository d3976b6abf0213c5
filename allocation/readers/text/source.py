"""A file's bytes as UTF-8 text, piece by piece, whatever it was saved as."""

import codecs
import hashlib
import io
import re
from collections.abc import Iterator
from contextlib import AbstractContextManager
from functools import cached_property
from typing import IO

from allocation.errors import InputError
from allocation.readers import limits
from allocation.readers.model import Content, PriceSeries, ReadOptions
from allocation.readers.problems import Choice, Clarification, FileReport, WrongKindError, quoted
from allocation.readers.text.archives import opened
from allocation.readers.text.workbooks import Sheet, open_sheets
from allocation.text import gettext as _
from allocation.text import gettext_noop

_START = rb"(\xef\xbb\xbf)?\s*"
_UNPACK = gettext_noop("Unpack it, and use the files in it.")
_EXPORT = gettext_noop("Save or export the data as CSV or XLSX.")
_KINDS = (
    (
        rb"PK\x03\x04.*(xl/|word/|Content_Types|opendocument\.)",
        gettext_noop("an office document"),
        _EXPORT,
    ),
    (rb"PK\x03\x04|PK\x05\x06", gettext_noop("a ZIP archive"), _UNPACK),
    (
        rb"\xd0\xcf\x11\xe0",
        gettext_noop("an office document in an old format such as XLS, or with a password"),
        gettext_noop("Save it as XLSX or CSV, without a password."),
    ),
    (
        rb"\x1f\x8b|7z\xbc\xaf|Rar!\x1a|\xfd7zXZ|BZh\d1AY|\x28\xb5\x2f\xfd|.{257}ustar",
        gettext_noop("a compressed archive"),
        _UNPACK,
    ),
    (rb"%PDF-", gettext_noop("a PDF document"), _EXPORT),
    (rb"\{\\rtf", gettext_noop("an office document"), _EXPORT),
    (
        rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|II\*\0|MM\0\*|RIFF.{4}WEBP|.{4}ftyp(hei|avif|mif1)"
        rb"|[^<]{0,9}(<\?xml[^>]*>\s*)?<svg",
        gettext_noop("a picture"),
        _EXPORT,
    ),
    (rb"SQLite format 3|PAR1\x15", gettext_noop("a database"), _EXPORT),
    (
        _START + rb"(<\?xml[^>]*>\s*)?<(?i:!doctype html|html|table|head|body)",
        gettext_noop("a web page"),
        _EXPORT,
    ),
    (
        _START + rb"<.*\bESLBillingData",
        gettext_noop("an ESL file of register readings"),
        gettext_noop("Use the SDAT files (ValidatedMeteredData) that come with it."),
    ),
    (
        _START + rb"<(\?xml|[\w:]+\s+xmlns|[\w:]+>\s*<)",
        gettext_noop("an XML document that is neither Green Button nor SDAT-CH"),
        _EXPORT,
    ),
    (_START + rb'(\[\s*)?\{\s*"', gettext_noop("a JSON document"), _EXPORT),
)


def other_kind(head: bytes) -> tuple[str, str] | None:
    """The kind's name, and what to do about it."""
    for pattern, kind, cure in _KINDS:
        if re.match(pattern, head, re.DOTALL):
            return _(kind), _(cure)
    return None


CHUNK_BYTES = 4 << 20
_LONGEST_LINE_BYTES = 4 << 20
_HEAD_BYTES = 1 << 14
_FIRST_LINES_BYTES = 1 << 16

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_CODE_PAGES = (
    *("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1257", "cp850", "mac-roman"),
    *("cp932", "gbk", "big5", "cp949"),
)
_FOREIGN_WORD = re.compile(rb"[A-Za-z]{0,30}[\x80-\xff][A-Za-z\x80-\xff]{0,30}")
# What text of another code page looks like when it is read as Western European.
_GARBLED = re.compile(r"\ufffd|[^\x00-\x7f]{4}|[A-Za-z][^\x00-\x7fÀ-ÿŠšŽžŒœ’´–—€°ºª·\xa0][A-Za-z]")


class Source(FileReport):
    """One file, with the options it is read by. It can be read from the start many times."""

    def __init__(self, name: str, content: Content, options: ReadOptions) -> None:
        super().__init__(name)
        self.options = options
        self._content = content
        self._code_page_told = False
        # The titles of the table that was found last.
        self.header: list[str] = []
        # What a format finds besides series; see `MeterFile`.
        self.prices: PriceSeries | None = None
        self.is_modelled = False
        self.modelled_kwp: float | None = None
        self.direction_is_assumed = False
        self.issued_s: int | None = None
        with self.open() as stream:
            self._size_bytes = stream.seek(0, io.SEEK_END)
        limits.check_size(self, self._size_bytes)

    def open(self) -> AbstractContextManager[IO[bytes]]:
        return opened(self._content)

    def layout_key(self, format_id: str) -> str:
        titles = [" ".join(title.casefold().split()) for title in self.header if title]
        return f"{format_id}:{hashlib.sha256(repr(titles).encode()).hexdigest()[:16]}"

    @cached_property
    def head(self) -> bytes:
        with self.open() as stream:
            stream.seek(0)
            return stream.read(_HEAD_BYTES)

    @cached_property
    def sheets(self) -> dict[str, Sheet]:
        """Empty unless the file is a workbook."""
        with self.open() as stream:
            return open_sheets(self.name, stream, self.options.decimal_mark)

    @property
    def first_lines(self) -> str:
        """Of a workbook, those of the sheet in which a table was found, or else of the first."""
        return self._sheet(None).first_lines if self.sheets else self._first_text_lines

    @cached_property
    def _first_text_lines(self) -> str:
        lines = b""
        for chunk in self.text_chunks():
            lines += chunk
            if end := lines.find(b"\n", _FIRST_LINES_BYTES) + 1:
                lines = lines[:end]
                break
        # Where the first lines promise far fewer rows, the check while reading is enough.
        if 2 * self._size_bytes * lines.count(b"\n") > limits.ROWS * len(lines):
            self._count_rows()
        return lines.decode()

    def _count_rows(self) -> None:
        """Counting is quick and needs no memory, unlike finding out while reading."""
        mark, rows = b"\n" if b"\n" in self.head or b"\r" not in self.head else b"\r", 0
        for piece in self._pieces(None):
            rows += piece.count(mark)
            limits.check_rows(self, rows)

    def _sheet(self, name: str | None) -> Sheet:
        return self.sheets[name or self.sheet or next(iter(self.sheets))]

    def text_chunks(self, sheet: str | None = None) -> Iterator[bytes]:
        """Whole lines in UTF-8, a few megabytes at a time, each ending with a line feed."""
        if self.sheets:
            yield from self._sheet(sheet).text_chunks()
            return
        encoding = self._known_encoding()
        rest = b""
        for piece in self._pieces(encoding):
            if (cut := piece.rfind(b"\n") + 1) and b'"' not in piece and b'"' not in rest:
                # The usual case, with one copy instead of two.
                lines, rest = b"".join([rest, memoryview(piece)[:cut]]), piece[cut:]
                yield self._tidy(lines, encoding)
                continue
            data = rest + piece
            cut = _end_of_last_row(data)
            rest = data[cut:]
            if len(rest) > _LONGEST_LINE_BYTES:
                raise self._not_a_table(_("text without line breaks"))
            if cut:
                yield self._tidy(data[:cut], encoding)
        if rest := rest.rstrip(b"\x1a"):
            yield self._tidy(rest + b"\n", encoding)

    def _known_encoding(self) -> str | None:
        if kind := other_kind(self.head):
            raise self._not_a_table(*kind)
        for mark, encoding in _MARKS:
            if self.head.startswith(mark):
                return encoding
        for zeros, encoding in ((self.head[1::2], "utf-16-le"), (self.head[::2], "utf-16-be")):
            if 0.3 * len(self.head) < zeros.count(0) > 0.9 * self.head.count(0):
                return encoding
        if len(re.findall(rb"[\x00-\x08]", self.head)) > 1 + len(self.head) // 100:
            raise self._not_a_table(_("binary data"))
        if self.options.encoding:
            try:
                b"a".decode(self.options.encoding, "ignore")
            except (LookupError, ValueError):
                message = _("There is no encoding called %(name)s. Use a name such as cp1252.")
                raise self.error(
                    None, message, code="unknown_encoding", name=quoted(self.options.encoding)
                ) from None
        return self.options.encoding

    def _not_a_table(self, kind: str, cure: str = "") -> InputError:
        message = _("This is %(kind)s, not a table. %(cure)s")
        cure = cure or _("Save or export the data as CSV or XLSX.")
        told = self.placed(None, message, "wrong_kind", {"kind": kind, "cure": cure})
        return WrongKindError(told, code="wrong_kind")

    def _pieces(self, encoding: str | None) -> Iterator[bytes]:
        decoder = codecs.getincrementaldecoder(encoding)() if encoding else None
        position = 0
        with self.open() as stream:
            while True:
                # Two readings of one open file may be under way at once.
                stream.seek(position)
                # The first piece is parsed several times, to recognise the format. The others end
                # where the pieces of a kept file do, which spares copying.
                size = CHUNK_BYTES - position % CHUNK_BYTES if position else CHUNK_BYTES // 4 + 1
                piece = stream.read(size)
                position += len(piece)
                try:
                    yield decoder.decode(piece, not piece).encode() if decoder else piece
                except UnicodeError:
                    message = _("Part of the file is not %(encoding)s text. Save it as CSV UTF-8.")
                    raise self.error(
                        None, message, code="wrong_encoding", encoding=encoding
                    ) from None
                if not piece:
                    return

    def _tidy(self, lines: bytes, encoding: str | None) -> bytes:
        if not lines.isascii():
            # Files that were joined together have byte-order marks in the middle too.
            lines = lines.replace(codecs.BOM_UTF8, b"")
            if encoding is None:
                lines = self._to_utf8(lines)
        if b"\r" in lines:
            lines = lines.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        return lines

    def _to_utf8(self, lines: bytes) -> bytes:
        try:
            lines.decode()
        except UnicodeDecodeError:
            self._check_western(list(dict.fromkeys(_FOREIGN_WORD.findall(lines))))
            return lines.decode("cp1252").encode()
        return lines

    def _first_line_not_in_utf8(self) -> int:
        decoder, line = codecs.getincrementaldecoder("utf-8")(), 1
        for piece in self._pieces(None):
            try:
                line += decoder.decode(piece).count("\n")
            except UnicodeDecodeError as error:
                return line + error.object.count(b"\n", 0, error.start)
        return line

    def _check_western(self, words: list[bytes]) -> None:
        for word in words:
            if re.search(rb"[\xc2-\xc5][\x80-\xbf]", word) and _is_utf8(word):
                message = _(
                    "This line is not in UTF-8, but other text such as %(word)s is. Save the file "
                    "as CSV UTF-8 and check the names in it."
                )
                line, shown = self._first_line_not_in_utf8(), quoted(word.decode())
                raise self.error(line, message, code="mixed_encodings", word=shown)
            if _GARBLED.search(word.decode("cp1252", "replace")):
                readings = {page: word.decode(page, "replace") for page in _CODE_PAGES}
                choices = [Choice(page, t) for page, t in readings.items() if "\ufffd" not in t]
                question = Clarification("encoding", _("Which spelling is right?"), choices)
                message = _("The text is not in UTF-8, and the file does not name its encoding.")
                raise self.ask(question, self._first_line_not_in_utf8(), message)
        if not self._code_page_told:
            self._code_page_told = True
            message = _(
                "The file is not in UTF-8 and was read as Western European text, as in %(word)s. "
                "If that looks wrong, save it as CSV UTF-8."
            )
            self.warn(
                None, message, code="encoding_assumed", word=quoted(words[0].decode("cp1252"))
            )


def _is_utf8(word: bytes) -> bool:
    return "\ufffd" not in word.decode(errors="replace")


def _end_of_last_row(data: bytes) -> int:
    # A last carriage return may be half of a line break.
    last = data.rfind(b"\n") + 1 or data.rfind(b"\r", 0, -2) + 1
    if b'"' not in data:
        return last
    cut, quotes = last, data.count(b'"', 0, last)
    while quotes % 2 and cut and last - cut < 1 << 16:
        earlier = data.rfind(b"\n", 0, cut - 1) + 1
        quotes -= data.count(b'"', earlier, cut)
        cut = earlier
    return last if quotes % 2 else cut
