"""The bytes of a reading block.

A format byte and the unpacked size, then one zstd frame. The frame holds each run of slots as a
header, its values and a quality byte per slot. Values are divided by their common power of ten and
written byte plane by byte plane, without the planes that are all zero.
"""

import struct
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from allocation.engine.core.series import Direction, Series

FORMAT = 1
_PREFIX = struct.Struct("<BI")
# start_s, step_s, slots, scale, bytes per value
_RUN = struct.Struct("<qIIHB")


def compress(raw: bytes) -> bytes:
    # Imported here, so that pages which only list readings do not load it.
    import pyarrow

    return _PREFIX.pack(FORMAT, len(raw)) + bytes(pyarrow.compress(raw, "zstd", asbytes=True))


def decompress(data: bytes | memoryview) -> bytes:
    import pyarrow

    found, size = _PREFIX.unpack_from(data)
    if found != FORMAT:
        raise ValueError(f"Stored data has format {found}, which this version cannot read.")
    return bytes(pyarrow.decompress(bytes(data[_PREFIX.size :]), size, "zstd", asbytes=True))


def encode(runs: Sequence[Series]) -> bytes:
    parts = []
    for run in runs:
        scale, scaled = _scaled(run.milli_wh)
        unsigned = np.ascontiguousarray(scaled, "<i8").view("<u8")
        width = (int(unsigned.max(initial=0)).bit_length() + 7) // 8
        parts += [
            _RUN.pack(run.start_s, run.step_s, len(unsigned), scale, width),
            unsigned.view(np.uint8).reshape(-1, 8)[:, :width].T.tobytes(),
            run.quality.astype(np.uint8, copy=False).tobytes(),
        ]
    return compress(b"".join(parts))


def _scaled(milli_wh: NDArray[np.int64]) -> tuple[int, NDArray[np.int64]]:
    # Most homes never feed in.
    if not milli_wh.any():
        return 1, milli_wh
    for scale in (1000, 100, 10):
        quotients = milli_wh // scale
        if not np.count_nonzero(quotients * scale != milli_wh):
            return scale, quotients
    return 1, milli_wh


def decode(data: bytes | memoryview, meter: str | None, direction: Direction) -> list[Series]:
    raw = decompress(data)
    runs, position = [], 0
    while position < len(raw):
        start_s, step_s, slots, scale, width = _RUN.unpack_from(raw, position)
        position += _RUN.size
        planes = np.frombuffer(raw, np.uint8, slots * (width + 1), position)
        planes = planes.reshape(width + 1, slots)
        position += planes.size
        milli_wh = planes[width - 1].astype(np.int64) if width else np.zeros(slots, np.int64)
        for index in reversed(range(width - 1)):
            milli_wh <<= 8
            milli_wh |= planes[index]
        if width:
            milli_wh *= scale
        runs.append(Series(meter, direction, start_s, step_s, milli_wh, planes[width].copy()))
    return runs
