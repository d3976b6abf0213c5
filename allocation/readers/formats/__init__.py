"""The known formats. Each module of this package adds its own through a `FORMATS` list."""

import pkgutil
from functools import cache
from importlib import import_module
from typing import Protocol

from allocation.engine.core.series import Series
from allocation.readers.formats.plain import LONG
from allocation.readers.tables.table import missing_columns
from allocation.readers.text.source import Source


class Format(Protocol):
    """Most are a `Profile`. One that is no text table looks at `source.head` to recognise it."""

    @property
    def id(self) -> str: ...

    @property
    def label(self) -> str:
        """Marked with gettext_noop."""

    @property
    def generality(self) -> int:
        """Formats are tried from the lowest. Those that are no text table must be below zero."""

    def recognises(self, source: Source) -> bool: ...

    def read(self, source: Source) -> list[Series]: ...


@cache
def all_formats() -> list[Format]:
    modules = [
        import_module(f"{__name__}.{found.name}") for found in pkgutil.iter_modules(__path__)
    ]
    formats = [file_format for module in modules for file_format in module.FORMATS]
    return sorted(formats, key=lambda file_format: file_format.generality)


def recognise(source: Source) -> Format:
    for file_format in all_formats():
        if file_format.recognises(source):
            return file_format
    raise missing_columns(source, LONG.columns)
