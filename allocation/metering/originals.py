"""Uploaded files, kept in the database in compressed pieces so that none is in memory whole."""

import io
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from allocation.metering import codec
from allocation.metering.models import Original, Upload, UploadChunk

CHUNK_BYTES = 4 << 20


def keep(upload: Upload, name: str, content: IO[bytes]) -> Original:
    original = upload.originals.create(name=name, size_bytes=0)
    for position, piece in enumerate(iter(lambda: content.read(CHUNK_BYTES), b"")):
        original.chunks.create(position=position, data=codec.compress(piece))
        original.size_bytes += len(piece)
    original.save()
    return original


def pieces(original: Original) -> Iterator[bytes]:
    # A query for each, so that no cursor stays open while the caller works.
    for chunk_id in list(original.chunks.values_list("pk", flat=True)):
        yield codec.decompress(UploadChunk.objects.get(pk=chunk_id).data)


@contextmanager
def opened(original: Original, reached: Callable[[int], None]) -> Iterator[IO[bytes]]:
    """A seekable copy, which tells how many bytes have been reached whenever that grows."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "original")
        with path.open("wb") as copy:
            copy.writelines(pieces(original))
        with _WatchedFile(path, reached) as content:
            yield content


class _WatchedFile(io.BufferedReader):
    def __init__(self, path: Path, reached: Callable[[int], None]) -> None:
        super().__init__(io.FileIO(path))
        self._reached = reached
        self._told = 0

    def read(self, size: int | None = -1, /) -> bytes:
        piece = super().read(size)
        if self.tell() >= self._told + CHUNK_BYTES:
            self._told = self.tell()
            self._reached(self._told)
        return piece
