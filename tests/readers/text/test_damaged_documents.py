import contextlib
import io
import random
import re
import zipfile

import pytest

from allocation.errors import InputError
from allocation.readers import read_files
from tests.support import documents as make

STAMPS = [f"2025-01-01 00:{minute:02}" for minute in (0, 15, 30)]
COLUMN = "AT1", "Gesamtverbrauch lt. Messung", [1, 2, 3], ["L1"] * 3
BOOK = make.workbook(Energiedaten=make.eda([COLUMN], STAMPS))
TEXTS = {
    "nem12": make.nem12_channel(minutes="60") + make.nem12_day(20250101, 1, "V", 24) + "400,1,2,A",
    "green-button": make.feed(make.usage_point(1), make.channel(1, 1, [1, 2], flowDirection=4)),
    "sdat-ch": make.sdat({1: 1, 2: (0, 21)}),
    "entsoe": "MTU (CET/CEST),Day-ahead Price [EUR/MWh]\n26.10.2025 02:00 - 26.10.2025 03:00,1\n",
    "pvgis": "time,P,T2m\n20250601:0010,1,1\n20250601:0110,1,1\n",
    "eda": zipfile.ZipFile(io.BytesIO(BOOK)).read("xl/worksheets/sheet1.xml").decode(),
}
ODD = ["", "0", "-1", "1e308", "nan", "9" * 12, "9" * 30, "²", "é", "1.5", "7", "\n"]


@pytest.mark.parametrize("format_id", TEXTS)
def test_a_changed_word_gives_a_result_or_a_message(format_id):
    def packed(text):
        if format_id == "eda":
            return make.edited(BOOK, "xl/worksheets/sheet1.xml", clean.encode(), text.encode())
        return text.encode()

    clean, chance = TEXTS[format_id], random.Random(1)
    assert next(read_files("x", packed(clean))).format_id == format_id
    words = list(re.finditer(r"\d+|(?<=[>,])[A-Za-z ]+", clean))
    for word in chance.choices(words, k=100):
        text = clean[: word.start()] + chance.choice(ODD) + clean[word.end() :]
        with contextlib.suppress(InputError):
            for found in read_files("x", packed(text)):
                assert found.prices or all(one.milli_wh.min() >= 0 for one in found.series)


def test_a_changed_byte_in_an_archive_never_changes_the_result():
    clean, chance = make.archive({"a/b.csv": TEXTS["pvgis"]}), random.Random(1)
    for at in range(len(clean)):
        content = clean[:at] + bytes([chance.randrange(256)]) + clean[at + 1 :]
        with contextlib.suppress(InputError):
            assert [one.series[0].total_kwh for one in read_files("x", content)] == [0.002]
