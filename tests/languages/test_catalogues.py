"""Every message of the source is translated into every language."""

import pytest

from community_portal.catalogues import fault_of, read_catalogue, translated_languages


def keys_of(catalogue):
    return {(message.context, message.id) for message in catalogue if message.id}


def test_the_promised_languages_are_offered():
    assert {"de", "fr", "es"} <= set(translated_languages())


@pytest.mark.parametrize("language", translated_languages())
def test_a_catalogue_holds_the_messages_of_the_source(language, source_catalogue):
    assert len(source_catalogue) > 1000
    differing = keys_of(read_catalogue(language)) ^ keys_of(source_catalogue)
    assert differing == set(), "Run `make messages`, and translate what it adds."


@pytest.mark.parametrize("language", translated_languages())
def test_every_message_is_translated_with_its_placeholders(language):
    messages = [message for message in read_catalogue(language) if message.id]
    assert {one.id: fault for one in messages if (fault := fault_of(one))} == {}
