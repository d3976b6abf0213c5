"""The translations in community_portal/locale: extracting, checking and compiling them."""

import hashlib
import io
import re
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from uuid import uuid4

from babel.messages import Catalog, Message, mofile, pofile
from babel.messages.extract import DEFAULT_KEYWORDS, extract
from django.conf import settings
from django.utils.translation import templatize, to_locale

SOURCE_DIR = Path(__file__).resolve().parents[1] / "locale"


def translated_languages() -> list[str]:
    return [code for code, _name in settings.LANGUAGES if code != settings.LANGUAGE_CODE]


def source_of(language: str) -> Path:
    return SOURCE_DIR / language / "django.po"


def compiled_folder(language: str) -> Path:
    return Path(settings.LOCALE_PATHS[0], to_locale(language), "LC_MESSAGES")


def read_catalogue(language: str) -> Catalog:
    with source_of(language).open("rb") as source:
        return pofile.read_po(source, abort_invalid=True)


def compile_catalogues() -> None:
    for language in translated_languages():
        if not source_of(language).exists():
            continue  # A new language, whose catalogue `make messages` is about to write.
        folder = compiled_folder(language)
        digest = hashlib.sha256(source_of(language).read_bytes()).hexdigest().encode()
        stamp = folder / "source.sha256"
        if not stamp.exists() or stamp.read_bytes() != digest:
            write_compiled(read_catalogue(language), folder)
            _replace(stamp, digest)


def write_compiled(catalogue: Catalog, folder: Path) -> None:
    compiled = io.BytesIO()
    mofile.write_mo(compiled, catalogue)
    _replace(folder / "django.mo", compiled.getvalue())


def _replace(path: Path, content: bytes) -> None:
    """In one step, as the site and its workers start at the same time."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f"{path.name}.{uuid4().hex}")
    draft.write_bytes(content)
    draft.replace(path)


_PLACEHOLDER = re.compile(r"%\(\w+\)[.\d]*[a-z]|%%|%[sd]|\{\w*\}")
_MARKUP = re.compile(r"</?[a-z][^>]*>|&\w+;")


def forms_of(text: str | tuple[str, ...] | list[str] | None) -> list[str]:
    return [text or ""] if text is None or isinstance(text, str) else list(text)


def fault_of(message: Message) -> str | None:
    translations, english = forms_of(message.string), forms_of(message.id)[-1]
    if not all(one.strip() for one in translations):
        return "not translated"
    if message.fuzzy:
        return "fuzzy"
    for index, translation in enumerate(translations):
        # The singular may follow the English one, which can spell out its number.
        models = [english, forms_of(message.id)[0]] if index == 0 else [english]
        if _placeholders(translation) not in map(_placeholders, models):
            return "placeholders differ"
        if _markup(translation) not in map(_markup, models):
            return "HTML differs"
        # A lone one would break a message that is filled in.
        if _PLACEHOLDER.search(english) and "%" in _PLACEHOLDER.sub("", translation):
            return "a percent sign must be written %%"
        if '"' in _MARKUP.sub("", translation) and '"' not in english:
            return "a straight quotation mark would end an HTML attribute"
    return None


def _placeholders(text: str) -> set[str]:
    return set(_PLACEHOLDER.findall(text))


def _markup(text: str) -> Counter[str]:
    return Counter(_MARKUP.findall(text))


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
