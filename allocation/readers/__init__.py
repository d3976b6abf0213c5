"""A file in, interval series out. No database.

Each folder builds on those above it:

    text       archives, workbooks, XML and encodings: bytes to UTF-8 text
    tables     the header and the cells under it: numbers, dates, timestamps, labels, small lists
    intervals  rows to series, across clock changes, repeats, stray times and running totals
    layouts    what each column holds: a `profile` declares it, or `shape` works it out
    formats    the operators' downloads, and our own

`feeder` and `setup_file` read the files that hold no readings.
"""

from collections.abc import Iterator

from allocation.readers.model import Content, MeterFile, PriceSeries, ReadOptions
from allocation.readers.problems import AmbiguousFileError, Choice, Clarification, WrongKindError
from allocation.readers.text.archives import unpack
from allocation.text import coded
from allocation.text import gettext as _

__all__ = [
    "AmbiguousFileError",
    "Choice",
    "Clarification",
    "MeterFile",
    "PriceSeries",
    "ReadOptions",
    "WrongKindError",
    "read_file",
    "read_files",
    "unpack",
]


def read_file(name: str, content: Content, options: ReadOptions | None = None) -> MeterFile:
    """Read a meter file in any known format, which is recognised by its content.

    A path or a seekable binary file is streamed. Raises `AmbiguousFileError` where an option must
    say what the file does not, and `InputError` where the file cannot be used.
    """
    # Imported here, so that pages which only need the types do not load pyarrow.
    from allocation.readers.formats import recognise
    from allocation.readers.tables.table import warn_of_unread_sheets
    from allocation.readers.text.source import Source

    source = Source(name, content, options or ReadOptions())
    file_format = recognise(source)
    layout_key = source.layout_key(file_format.id)
    try:
        series = file_format.read(source)
    except AmbiguousFileError as error:
        error.layout_key = layout_key
        raise
    warn_of_unread_sheets(source)
    return MeterFile(
        file_format.id,
        _(file_format.label),
        series,
        source.warnings,
        name=name,
        layout_key=layout_key,
        prices=source.prices,
        is_modelled=source.is_modelled,
        modelled_kwp=source.modelled_kwp,
        direction_is_assumed=source.direction_is_assumed,
        issued_s=source.issued_s,
    )


def read_files(
    name: str, content: Content, options: ReadOptions | None = None
) -> Iterator[MeterFile]:
    """Read each file in a ZIP archive, or else the one file.

    Beside meter files, a letter, a picture or the like is passed over with a warning.
    """
    last, passed_over = None, []
    for member_name, member in unpack(name, content):
        try:
            meter_file = read_file(member_name, member, options)
        except WrongKindError as error:
            passed_over.append(error)
            continue
        if last:
            yield last
        last = meter_file
    if last is None:
        raise passed_over[0]
    left_out = coded(_("Left out: %(reason)s"), "file_left_out")
    last.warnings.extend(left_out % {"reason": str(error)} for error in passed_over)
    yield last
