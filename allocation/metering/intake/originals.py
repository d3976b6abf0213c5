"""Uploaded files, kept in the database in compressed pieces so that none is in memory whole."""

import io
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import lru_cache
from typing import IO, Any, cast

from allocation.metering.models import Original, Upload, UploadChunk
from allocation.metering.readings import codec
from allocation.readers.text.archives import is_zip
from allocation.readers.threads import map_ahead

CHUNK_BYTES = 4 << 20
# Each report of progress is a write to the database.
_REPORTS = 20


@dataclass
class Packed:
    """A file whose compressed pieces wait in a spool, so that keeping it is a short write."""

    spool: IO[bytes]
    start: int
    piece_sizes: list[int]
    size_bytes: int = 0


def pack(content: IO[bytes], spool: IO[bytes]) -> Packed:
    packed = Packed(spool, spool.tell(), [])

    def whole_pieces() -> Iterator[bytes]:
        while piece := content.read(CHUNK_BYTES):
            while len(piece) < CHUNK_BYTES and (more := content.read(CHUNK_BYTES - len(piece))):
                piece += more
            packed.size_bytes += len(piece)
            yield piece

    packed.piece_sizes += map(spool.write, map_ahead(codec.compress, whole_pieces()))
    return packed


def keep(upload: Upload, name: str, packed: Packed) -> Original:
    original = upload.originals.create(name=name, size_bytes=packed.size_bytes)
    packed.spool.seek(packed.start)
    for position, size in enumerate(packed.piece_sizes):
        original.chunks.create(position=position, data=packed.spool.read(size))
    return original


def pieces(original: Original) -> Iterator[bytes]:
    return map(_piece, list(original.chunks.values_list("pk", flat=True)))


@contextmanager
def opened(original: Original, reached: Callable[[int], None]) -> Iterator[IO[bytes]]:
    """A seekable file, which tells how many bytes have been reached whenever that grows."""
    with _KeptFile(original) as kept:
        if not is_zip(cast(IO[bytes], kept)):
            yield cast(IO[bytes], _WatchedFile(kept, reached))
            return
    # An archive is read back and forth, which would unpack its pieces many times.
    with tempfile.TemporaryFile() as copy:
        copy.writelines(pieces(original))
        yield cast(IO[bytes], _WatchedFile(copy, reached))


def _piece(chunk_id: int) -> bytes:
    # A query for each, so that no cursor stays open while the caller works.
    return codec.decompress(UploadChunk.objects.values_list("data", flat=True).get(pk=chunk_id))


class _KeptFile(io.BufferedIOBase):
    """Reads the pieces where they are. All but the last are equally long."""

    def __init__(self, original: Original) -> None:
        self._ids = list(original.chunks.values_list("pk", flat=True))
        self._piece = lru_cache(maxsize=3)(_piece)
        self._piece_bytes = len(self._piece(self._ids[0])) if self._ids else 1
        self._size_bytes = original.size_bytes
        self._position = 0

    def seek(self, offset: int, whence: int = io.SEEK_SET, /) -> int:
        self._position = max((0, self._position, self._size_bytes)[whence] + offset, 0)
        return self._position

    def read(self, size: int | None = -1, /) -> bytes:
        end = self._size_bytes
        if size is not None and size >= 0:
            end = min(end, self._position + size)
        parts = []
        while self._position < end:
            index, first = divmod(self._position, self._piece_bytes)
            parts.append(self._piece(self._ids[index])[first : first + end - self._position])
            self._position = min(end, (index + 1) * self._piece_bytes)
        return b"".join(parts)


class _WatchedFile(io.BufferedIOBase):
    def __init__(self, file: Any, reached: Callable[[int], None]) -> None:
        self._file = file
        self._reached = reached
        self._told = 0
        self._step_bytes = max(CHUNK_BYTES, file.seek(0, io.SEEK_END) // _REPORTS)
        file.seek(0)

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = io.SEEK_SET, /) -> int:
        return int(self._file.seek(offset, whence))

    def read(self, size: int | None = -1, /) -> bytes:
        piece: bytes = self._file.read(size)
        if self.tell() >= self._told + self._step_bytes:
            self._told = self.tell()
            self._reached(self._told)
        return piece
