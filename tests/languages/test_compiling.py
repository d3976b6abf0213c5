from gettext import GNUTranslations

from community_portal import catalogues


def test_a_catalogue_is_compiled_into_the_data_folder_once_for_each_change(
    settings, tmp_path, monkeypatch
):
    monkeypatch.setattr(catalogues, "SOURCE_DIR", tmp_path / "installed")
    settings.LOCALE_PATHS = [tmp_path / "data"]
    source, compiled = catalogues.source_of("de"), tmp_path / "data/de/LC_MESSAGES/django.mo"
    source.parent.mkdir(parents=True)
    for german in ("Faktura", "Rechnung"):
        source.write_text(f'msgid "Invoice"\nmsgstr "{german}"\n')
        catalogues.compile_catalogues()
        with compiled.open("rb") as file:
            assert GNUTranslations(file).gettext("Invoice") == german
    inode = compiled.stat().st_ino
    catalogues.compile_catalogues()
    assert compiled.stat().st_ino == inode
    assert list(source.parent.iterdir()) == [source]
