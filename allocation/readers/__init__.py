"""A file in, interval series out. No database."""

from allocation.readers.model import Content, MeterFile, ReadOptions
from allocation.readers.problems import Choice, Question, UnsettledError

__all__ = ["Choice", "MeterFile", "Question", "ReadOptions", "UnsettledError", "read_file"]


def read_file(name: str, content: Content, options: ReadOptions | None = None) -> MeterFile:
    """Read a meter file in any known format, which is recognised by its content.

    A path or a seekable binary file is streamed. Raises `UnsettledError` where an option must say
    what the file does not, and `InputError` where the file cannot be used.
    """
    # Imported here, so that pages which only need the types do not load pyarrow.
    from allocation.readers.formats import recognise
    from allocation.readers.source import Source

    source = Source(name, content, options or ReadOptions())
    file_format = recognise(source)
    series = file_format.read(source)
    return MeterFile(file_format.id, file_format.name, series, source.warnings)
