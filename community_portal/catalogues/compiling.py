"""Compiles each `django.po` when it has changed, so that no compiled copy is shipped or stale."""

import hashlib
import io
import json
from pathlib import Path
from uuid import uuid4

from babel.messages import Catalog, mofile, pofile
from django.conf import settings

from allocation.community.stored_text import SENTENCES_FILE, compiled_folder

SOURCE_DIR = Path(__file__).resolve().parents[1] / "locale"


def translated_languages() -> list[str]:
    return [code for code, _name in settings.LANGUAGES if code != settings.LANGUAGE_CODE]


def source_of(language: str) -> Path:
    return SOURCE_DIR / language / "django.po"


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
    sentences = [one.id for one in catalogue if one.id and not one.context]
    _replace(folder / SENTENCES_FILE, json.dumps(sentences).encode())


def _replace(path: Path, content: bytes) -> None:
    """In one step, as the site and its workers start at the same time."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f"{path.name}.{uuid4().hex}")
    draft.write_bytes(content)
    draft.replace(path)
