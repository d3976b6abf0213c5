"""A file in, interval series out. No database.

A table of readings takes these steps, each in the module of that name:

    source    bytes, or a workbook's sheets, as UTF-8 text
    table     the header, and the cells under it in batches
    formats   what each column holds: a `profile` declares it, or `general` works it out
    layout    cells to `stamps`, `energies` and `labels`, gathered by meter in `rows`
    builder   rows to series, with clock changes, repeats, stray times and registers settled

Files whose readings each state their own time and length (NEM12, XML) go from their format to
`intervals`. `records`, `feeder`, `setup_file` and `camt` read the files that hold no readings.
"""

from collections.abc import Iterator

from allocation.readers.model import Content, MeterFile, PriceSeries, ReadOptions
from allocation.readers.problems import AmbiguousFileError, Choice, Clarification, WrongKindError
from allocation.readers.text.archives import unpack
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

    A path or a seekable binary file is streamed. Raises `UnsettledError` where an option must say
    what the file does not, and `InputError` where the file cannot be used.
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
        file_format.name,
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
            passed_over.append(str(error))
            continue
        if last:
            yield last
        last = meter_file
    if last is None:
        raise WrongKindError(passed_over[0])
    last.warnings.extend(_("Left out: %(reason)s") % {"reason": text} for text in passed_over)
    yield last
