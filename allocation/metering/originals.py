"""Uploaded files, kept in the database in compressed pieces so that none is in memory whole."""

from collections.abc import Iterator
from typing import IO

from allocation.metering import codec
from allocation.metering.models import Upload, UploadChunk

CHUNK_BYTES = 4 << 20


def keep(upload: Upload, content: IO[bytes]) -> int:
    """Returns the file's size in bytes."""
    size_bytes = 0
    for position, piece in enumerate(iter(lambda: content.read(CHUNK_BYTES), b"")):
        UploadChunk.objects.create(upload=upload, position=position, data=codec.compress(piece))
        size_bytes += len(piece)
    return size_bytes


def pieces(upload: Upload) -> Iterator[bytes]:
    # A query for each, so that no cursor stays open while the caller works.
    for chunk_id in list(upload.chunks.values_list("pk", flat=True)):
        yield codec.decompress(UploadChunk.objects.get(pk=chunk_id).data)
