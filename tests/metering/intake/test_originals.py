import io
import random

from allocation.metering.intake import originals


class Trickle(io.BytesIO):
    def read(self, size):
        return super().read(min(size, 5))


def test_a_kept_file_reads_like_the_original_from_any_place(metered, monkeypatch):
    monkeypatch.setattr(originals, "CHUNK_BYTES", 16)
    chance = random.Random(1)
    upload, spool = metered.uploads.create(name="x"), io.BytesIO()
    contents = [chance.randbytes(size) for size in (0, 3, 32, 100)]
    packed = [originals.pack(Trickle(content), spool) for content in contents]
    for content, one in zip(contents, packed, strict=True):
        with originals.opened(originals.keep(upload, "x", one), lambda _bytes: None) as kept:
            assert kept.read() == content
            for _try in range(30):
                first, size = chance.randrange(110), chance.randrange(50)
                kept.seek(first)
                assert kept.read(size) == content[first : first + size]
