import io
from datetime import date

import pytest
from pypdf import PdfReader

from allocation.community import pdf


@pytest.mark.parametrize("name", ["Łukasz Żółć", "Δήμητρα", "Євгенія", "ნინო", "Անահիտ"])
@pytest.mark.parametrize("style", [pdf.BODY, pdf.STRONG])
def test_a_name_in_any_european_alphabet_survives(name, style):
    document = pdf.Document(title="Names", author="Test", day=date(2026, 1, 1))
    document.write(name, style)
    assert name in PdfReader(io.BytesIO(document.finish())).pages[0].extract_text()


def letters(first, last):
    return "".join(filter(str.isalpha, map(chr, range(ord(first), ord(last) + 1))))


@pytest.mark.parametrize("style", [pdf.BODY, pdf.STRONG])
def test_whole_alphabets_are_there(style):
    ranges = ["Àɏ", "Άώ", "Ѐӿ", "ԱՖ", "աև", "აჰ"]
    document = pdf.Document(title="Letters", author="Test", day=date(2026, 1, 1))
    written = "".join(letters(*ends) for ends in ranges)
    document.write(written + "ᲜᲘᲜᲝ", style)
    text = PdfReader(io.BytesIO(document.finish())).pages[0].extract_text()
    assert text.replace("\n", "").startswith(written + "ნინო")
