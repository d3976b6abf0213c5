import pytest
from babel.messages import Catalog

from community_portal.catalogues import forms_of, source_messages, write_compiled


@pytest.fixture(scope="session")
def source_catalogue():
    return source_messages()


@pytest.fixture(scope="session")
def _marked_folder(source_catalogue, tmp_path_factory):
    marked = Catalog(locale="de")
    for message in source_catalogue:
        if message.id:
            forms = tuple(f"‹{form}›" for form in forms_of(message.id))
            text = forms if message.pluralizable else forms[0]
            marked.add(message.id, text, context=message.context)
    folder = tmp_path_factory.mktemp("locale")
    write_compiled(marked, folder / "de" / "LC_MESSAGES")
    return folder


@pytest.fixture
def marked_german(settings, _marked_folder):
    """German becomes the English text in angle quotes, so what escapes translation is outside."""
    settings.LOCALE_PATHS = [_marked_folder]
