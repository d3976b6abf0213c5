"""Finds the messages in the source, with Babel and without any gettext program."""

import io
import re
from collections.abc import Iterator
from pathlib import Path

from babel.messages import Catalog, pofile
from babel.messages.extract import DEFAULT_KEYWORDS, extract
from django.utils.translation import templatize, to_locale

from community_portal.catalogues.checking import forms_of
from community_portal.catalogues.compiling import read_catalogue, source_of

ROOT = Path(__file__).resolve().parents[2]
_FOLDERS = ("allocation", "community_portal", "decision", "templates")
_KEYWORDS = {
    **DEFAULT_KEYWORDS,
    **{f"{name}_lazy": DEFAULT_KEYWORDS[name] for name in ("gettext", "ngettext", "pgettext")},
    "gettext_noop": None,
}


def source_messages() -> Catalog:
    """In the order of the files. A message names the first file that has it, without a line."""
    found = Catalog()
    for path in sorted(path for folder in _FOLDERS for path in (ROOT / folder).rglob("*.*")):
        for text, comments, context in _messages_in(path):
            known = found.get(text if isinstance(text, str) else text[0], context)
            place = [] if known else [(path.relative_to(ROOT).as_posix(), 0)]
            found.add(text, locations=place, auto_comments=comments, context=context)
    return found


def _messages_in(path: Path) -> Iterator[tuple[str | tuple[str, ...], list[str], str | None]]:
    if path.suffix not in (".py", ".html", ".txt"):
        return
    code = path.read_text(encoding="utf-8")
    if path.suffix != ".py":
        # What stands in for the markup is indented at random, which Python's tokenizer refuses.
        code = re.sub(r"(?m)^\s+", "", templatize(code, origin=str(path)))
    if "gettext" in code:
        source = io.BytesIO(code.encode())
        for _line, text, comments, context in extract("python", source, _KEYWORDS, ["Translators"]):
            yield text, comments, context


def update_catalogue(language: str, messages: Catalog) -> Catalog:
    """Keep the translations of messages that still exist; drop the others, and guess none."""
    old = read_catalogue(language) if source_of(language).exists() else None
    new = Catalog(locale=to_locale(language), fuzzy=False)
    if old is not None:
        new.mime_headers = [("Plural-Forms", old.plural_forms)]
    for message in messages:
        if message.id:
            fresh = new[message.id] = message.clone()
            fresh.string = ("",) * new.num_plurals if message.pluralizable else ""
            kept = old.get(forms_of(message.id)[0], message.context) if old else None
            if kept and kept.id == message.id and not kept.fuzzy:
                fresh.string, fresh.user_comments = kept.string, kept.user_comments
    write_catalogue(language, new)
    return new


def write_catalogue(language: str, catalogue: Catalog) -> None:
    """With a header that holds no dates, so that the file changes only when a message does."""
    body = io.BytesIO()
    pofile.write_po(body, catalogue, width=0, omit_header=True, include_lineno=False)
    header = (
        '# Community Portal. These translations are model-made.\nmsgid ""\nmsgstr ""\n'
        f'"Language: {to_locale(language)}\\n"\n'
        '"Content-Type: text/plain; charset=utf-8\\n"\n'
        f'"Plural-Forms: {catalogue.plural_forms}\\n"\n\n'
    )
    source_of(language).parent.mkdir(parents=True, exist_ok=True)
    source_of(language).write_bytes(header.encode() + body.getvalue().rstrip() + b"\n")
