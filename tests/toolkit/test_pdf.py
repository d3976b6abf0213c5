import io
from datetime import date

import pytest
from pypdf import PdfReader

from allocation.toolkit.pdf import BODY, STRONG, Column, Document


def new_document():
    return Document(title="Minutes", author="Elm Street", day=date(2026, 3, 1))


def pages_of(document):
    return [page.extract_text() for page in PdfReader(io.BytesIO(document.finish())).pages]


def test_european_alphabets_and_markup_come_back_as_written():
    lines = [
        "Łucja Żółć, Ștefan Țăran, Ħamrun, Þórður, İğdır, Őrség",
        "Ευάγγελος Παπαδόπουλος",
        "Ґалина Їжакевич, Ђорђе Љубић",
        "ნინო",
        "**bold** __slanted__ [a](b) <b>c</b> {nb} (d) \\e",
    ]
    document = new_document()
    document.write("\n".join(lines))
    assert pages_of(document)[0].splitlines()[:5] == lines


@pytest.mark.parametrize(
    ("text", "shown"),
    [("a陽🌞b", "a\ufffd\ufffdb"), ("a\0\u202e\ud800b\tc", "ab c"), ("Zoe\u0308", "Zoë")],
    ids=["no glyph", "invisible", "decomposed"],
)
def test_other_characters_never_break_a_document(text, shown):
    document = new_document()
    document.write(text)
    assert pages_of(document)[0].splitlines()[0] == shown


def test_a_long_table_repeats_its_header_and_loses_nothing():
    document = new_document()
    rows = [[f"row {index}", "x" * 60] for index in range(40)]
    document.table([Column("Name", 120), Column("Word", 50, "R")], rows)
    pages = pages_of(document)
    assert len(pages) > 1
    for number, page in enumerate(pages, 1):
        assert page.startswith("Name Word")
        assert f"Page {number} of {len(pages)}" in page
    assert "".join(pages).count("x") == 40 * 60


@pytest.mark.parametrize("style", [BODY, STRONG])
def test_whole_alphabets_are_there(style):
    ranges = ["Àɏ", "Άώ", "Ѐӿ", "ԱՖ", "աև", "აჰ"]
    signs = (chr(code) for first, last in ranges for code in range(ord(first), ord(last) + 1))
    letters, document = "".join(filter(str.isalpha, signs)), new_document()
    document.write(letters + "ᲜᲘᲜᲝ", style)
    assert pages_of(document)[0].replace("\n", "").startswith(letters + "ნინო")
