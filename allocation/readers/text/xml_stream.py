"""XML, read piece by piece through defusedxml and never held as a tree."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from typing import IO
from xml.parsers.expat import ExpatError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import DefusedXMLParser

from allocation.errors import InputError
from allocation.readers import limits
from allocation.readers.problems import FileReport
from allocation.text import gettext as _
from allocation.text import grouped

_PIECE_BYTES = 1 << 16


class XmlScanner:
    """Calls `start` and `end` for each element, by its name without the namespace."""

    def __init__(self, report: FileReport) -> None:
        self.report = report
        self._parser = DefusedXMLParser(forbid_dtd=True).parser
        self._parser.ordered_attributes = False
        self._parser.DefaultHandlerExpand = None
        self._parser.CommentHandler = self._parser.ProcessingInstructionHandler = None
        self._parser.StartElementHandler = self._start
        self._parser.EndElementHandler = self._end
        self._parser.CharacterDataHandler = self._add_text
        self._depth = 0
        self._text = ""
        self._last_tag_at = 0

    def start(self, name: str, attributes: dict[str, str]) -> None:
        """Nothing, unless a subclass needs it."""

    def end(self, name: str, text: str) -> None:
        """`text` is what stands between the tag before and this one."""

    def scan(self, stream: IO[bytes]) -> Iterator[None]:
        """Pauses after each piece of the file."""
        piece = stream.read(_PIECE_BYTES)
        # Some programs write an empty line before the declaration.
        piece, fed_bytes = piece.lstrip(b" \t\r\n"), 0
        while True:
            try:
                self._parser.Parse(piece, not piece)
            except DefusedXmlException:
                message = _("The XML has a DOCTYPE, which such files do not need. Export it again.")
                raise self.error(message, code="xml_doctype") from None
            except InputError:
                raise
            except (ExpatError, LookupError, ValueError):
                message = _("The XML is damaged or incomplete. Download the file again.")
                raise self.error(message, code="damaged_xml") from None
            fed_bytes += len(piece)
            if fed_bytes - self._last_tag_at > limits.XML_TOKEN_BYTES:
                message = _("One tag or text in the XML is longer than %(size)s. Check the file.")
                size = limits.size_text(limits.XML_TOKEN_BYTES)
                raise self.error(message, code="xml_token_too_long", size=size)
            if len(self._parser.intern) > limits.XML_NAMES:
                message = _("The XML uses more than %(count)s different names. Check the file.")
                raise self.error(
                    message, code="too_many_xml_names", count=grouped(limits.XML_NAMES)
                )
            yield
            if not piece:
                return
            piece = stream.read(_PIECE_BYTES)

    @property
    def line(self) -> int | None:
        return int(self._parser.CurrentLineNumber)

    def error(self, message: str, *, code: str, **values: object) -> InputError:
        return self.report.error(self.line, message, code=code, **values)

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        self._depth += 1
        if self._depth > limits.XML_DEPTH:
            message = _("The XML is nested more than %(count)s levels deep. Check the file.")
            raise self.error(message, code="xml_too_deep", count=limits.XML_DEPTH)
        self._text, self._last_tag_at = "", self._parser.CurrentByteIndex
        self.start(name.rpartition("}")[2], attributes)

    def _end(self, name: str) -> None:
        self._depth -= 1
        self.end(name.rpartition("}")[2], self._text)
        self._text = ""

    def _add_text(self, text: str) -> None:
        self._text += text


@dataclass
class Element:
    """`fields` has the attributes as "@name", and the texts inside by paths such as "a/b".

    An element is handed over when it closes, so its `parent` has only the fields before it.
    """

    name: str
    line: int | None
    parent: "Element | None"
    fields: dict[str, str] = field(default_factory=dict)

    def __getitem__(self, path: str) -> str:
        return self.fields.get(path, "")


class _Collector(XmlScanner):
    def __init__(self, report: FileReport, names: Collection[str]) -> None:
        super().__init__(report)
        self.closed: list[Element] = []
        self._names = frozenset(names)
        self._open: Element | None = None
        self._paths: list[str] = [""]

    def start(self, name: str, attributes: dict[str, str]) -> None:
        if name in self._names:
            fields = {f"@{key.rpartition('}')[2]}": value for key, value in attributes.items()}
            self._open = Element(name, self.line, self._open, fields)
            self._paths.append("")
        else:
            self._paths.append(f"{self._paths[-1]}/{name}")

    def end(self, name: str, text: str) -> None:
        path = self._paths.pop()
        if self._open is None:
            return
        if not path:
            self.closed.append(self._open)
            self._open = self._open.parent
        elif (text := text.strip()) and len(self._open.fields) < limits.XML_FIELDS:
            self._open.fields[path[1:]] = text[: limits.XML_FIELD_LETTERS]


def is_xml_with(head: bytes, mark: bytes) -> bool:
    """Whether a file's first bytes are XML, in UTF-8 or UTF-16, and hold this text."""
    head = head.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
    return head.startswith(b"<") and mark in head


def elements(report: FileReport, stream: IO[bytes], names: Collection[str]) -> Iterator[Element]:
    """The elements of these names, in the order in which they close."""
    collector = _Collector(report, names)
    stream.seek(0)
    for _pause in collector.scan(stream):
        yield from collector.closed
        collector.closed.clear()
