import pytest
from babel.messages import Catalog
from django.utils.translation import override

from allocation.toolkit.stored_text import retold
from community_portal.catalogues import write_compiled

GERMAN = {
    "%(first)s to %(last)s": "%(first)s bis %(last)s",
    "Nothing was stored.": "Nichts wurde gespeichert.",
    "“%(name)s” used %(kwh)s kWh in %(month)s.": "Im %(month)s: %(kwh)s kWh bei „%(name)s“.",
    ("%(count)d gap is left.", "%(count)d gaps are left."): (
        "%(count)d Lücke bleibt.",
        "%(count)d Lücken bleiben.",
    ),
}


@pytest.mark.parametrize(
    ("stored", "told"),
    [
        ("“1.5” used 1,234.5 kWh in March 2025.", "Im März 2025: 1.234,5 kWh bei „1.5“."),
        ("1 gap is left.\n3 gaps are left.", "1 Lücke bleibt.\n3 Lücken bleiben."),
        (
            "a.csv: 3 gaps are left. Nothing was stored.",
            "a.csv: 3 Lücken bleiben. Nichts wurde gespeichert.",
        ),
        ("March 2025 to May 2025", "März 2025 bis Mai 2025"),
        ("An older version had this to say.", "An older version had this to say."),
    ],
)
def test_a_stored_sentence_is_told_in_the_readers_language(settings, tmp_path, stored, told):
    catalogue = Catalog(locale="de")
    for english, german in GERMAN.items():
        catalogue.add(english, german)
    write_compiled(catalogue, tmp_path / "de" / "LC_MESSAGES")
    settings.LOCALE_PATHS = [tmp_path]
    assert retold(stored) == stored
    with override("de"):
        assert retold(stored) == told
