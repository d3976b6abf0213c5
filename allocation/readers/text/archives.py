"""ZIP archives, opened within the limits. Workbooks are such archives too."""

import io
import re
import shutil
import struct
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from tempfile import SpooledTemporaryFile
from typing import IO

from allocation.readers import limits
from allocation.readers.model import Content
from allocation.readers.problems import FileReport, printable
from allocation.text import gettext as _
from allocation.text import grouped

_IN_MEMORY_BYTES = 16 << 20
_DIRECTORY_BYTES_PER_MEMBER = 500
_LITTER = re.compile(
    r"(^|/)(__MACOSX/|(\._[^/]*|\.DS_Store|~\$[^/]*|\.~lock[^/]*|Thumbs\.db|desktop\.ini)$)", re.I
)
_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    NotImplementedError,
    EOFError,
    UnicodeError,
    struct.error,
)


@contextmanager
def opened(content: Content) -> Iterator[IO[bytes]]:
    if isinstance(content, bytes):
        yield io.BytesIO(content)
    elif isinstance(content, Path):
        with content.open("rb") as stream:
            yield stream
    else:
        yield content


def is_zip(stream: IO[bytes]) -> bool:
    stream.seek(0)
    return stream.read(4) in (b"PK\x03\x04", b"PK\x05\x06")


def is_office_document(archive: zipfile.ZipFile) -> bool:
    return not {"[Content_Types].xml", "xl/workbook.xml", "META-INF/manifest.xml"}.isdisjoint(
        archive.namelist()
    )


@contextmanager
def naming_damage(report: FileReport) -> Iterator[None]:
    try:
        yield
    except _DAMAGE:
        message = _("The ZIP archive or workbook is damaged or incomplete. Download it again.")
        raise report.error(None, message, code="damaged_archive") from None


def open_archive(report: FileReport, stream: IO[bytes]) -> zipfile.ZipFile:
    """Checks what the archive declares. `zipfile` never unpacks a member beyond that."""
    _check_directory_size(report, stream)
    with naming_damage(report):
        archive = zipfile.ZipFile(stream)
        members = archive.infolist()
        if any(member.header_offset < 0 for member in members):
            raise zipfile.BadZipFile
    _check_member_count(report, len(members))
    if any(member.flag_bits & 1 for member in members):
        message = _("The ZIP archive is encrypted. Unpack it with its password, and use the files.")
        raise report.error(None, message, code="encrypted_archive")
    # The other methods unpack a whole block at once, whatever size it has.
    if any(m.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for m in members):
        message = _("The ZIP archive is packed in an unusual way. Unpack it, and use the files.")
        raise report.error(None, message, code="unusual_packing")
    _check_unpacked(report, sum(one.file_size for one in members), stream.seek(0, io.SEEK_END))
    return archive


def unpack(name: str, content: Content) -> Iterator[tuple[str, IO[bytes]]]:
    """The files in a ZIP archive, named "archive.zip/folder/file.csv", or else the one file.

    Each is seekable and stays open until the next is asked for. A workbook is one file.
    """
    report = FileReport(name)
    with opened(content) as stream:
        size_bytes = stream.seek(0, io.SEEK_END)
        limits.check_size(report, size_bytes)
        is_empty = True
        for member in _files(name, stream, _Tally(report, size_bytes), depth=0):
            is_empty = False
            yield member
    if is_empty:
        message = _("The ZIP archive holds no files. Check what was packed.")
        raise report.error(None, message, code="empty_archive")


@dataclass
class _Tally:
    """What an archive and the archives inside it hold together."""

    report: FileReport
    packed_bytes: int
    unpacked_bytes: int = 0
    members: int = 0

    def add(self, members: list[zipfile.ZipInfo]) -> None:
        self.members += len(members)
        self.unpacked_bytes += sum(member.file_size for member in members)
        _check_member_count(self.report, self.members)
        _check_unpacked(self.report, self.unpacked_bytes, self.packed_bytes)


def _files(
    name: str, stream: IO[bytes], tally: _Tally, depth: int
) -> Iterator[tuple[str, IO[bytes]]]:
    report = FileReport(name)
    archive = open_archive(report, stream) if is_zip(stream) else None
    if archive is None or is_office_document(archive):
        stream.seek(0)
        yield name, stream
        return
    if depth == limits.ARCHIVE_DEPTH:
        message = _("ZIP archives lie more than %(count)s deep inside each other. Unpack them.")
        raise report.error(None, message, code="archive_too_deep", count=limits.ARCHIVE_DEPTH)
    tally.add(archive.infolist())
    paths = [(member.filename.replace("\\", "/"), member) for member in archive.infolist()]
    members = [
        (f"{name}/{printable(path)}", member)
        for path, member in sorted(paths, key=lambda pair: pair[0])
        if not (path.endswith("/") or _LITTER.search(path))
    ]
    for member_name, member in members:
        limits.check_size(FileReport(member_name), member.file_size)
    for member_name, member in members:
        # Readers go through a file several times, and a packed member cannot go back cheaply.
        with SpooledTemporaryFile(_IN_MEMORY_BYTES) as copy:
            with naming_damage(report), archive.open(member) as packed:
                shutil.copyfileobj(packed, copy)
            yield from _files(member_name, copy, tally, depth + 1)


def _check_directory_size(report: FileReport, stream: IO[bytes]) -> None:
    """`zipfile` lists every member before they can be counted, so look at the end record first."""
    stream.seek(max(stream.seek(0, io.SEEK_END) - (1 << 16) - 100, 0))
    tail = stream.read()
    for mark, layout in ((b"PK\x06\x06", "<32xQQ"), (b"PK\x05\x06", "<10xHI")):
        at = tail.rfind(mark + b"\x2c\0\0\0" if mark[2] == 6 else mark)
        if 0 <= at <= len(tail) - struct.calcsize(layout):
            members, size_bytes = struct.unpack_from(layout, tail, at)
            _check_member_count(report, max(members, size_bytes // _DIRECTORY_BYTES_PER_MEMBER))
            return


def _check_member_count(report: FileReport, members: int) -> None:
    if members > limits.ARCHIVE_MEMBERS:
        message = _("The ZIP archive holds more than %(count)s files. Split it into smaller ones.")
        raise report.error(
            None, message, code="too_many_files", count=grouped(limits.ARCHIVE_MEMBERS)
        )


def _check_unpacked(report: FileReport, unpacked_bytes: int, packed_bytes: int) -> None:
    if unpacked_bytes > limits.UNPACKED_BYTES:
        message = _("Unpacked, the file is larger than %(size)s. Split it by period or by meter.")
        size = limits.size_text(limits.UNPACKED_BYTES)
        raise report.error(None, message, code="unpacked_too_large", size=size)
    if unpacked_bytes > max(limits.PACKING_RATIO * packed_bytes, limits.PACKING_RATIO_FROM_BYTES):
        message = _(
            "The file unpacks to more than %(ratio)s times its size, which readings do not. "
            "If it does hold readings, unpack it or save it as CSV."
        )
        raise report.error(None, message, code="packed_too_tightly", ratio=limits.PACKING_RATIO)
