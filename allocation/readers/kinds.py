"""What a file is, by its first bytes, where it is no table that can be read."""

import re

from allocation.text import gettext as _
from allocation.text import gettext_noop

_START = rb"(\xef\xbb\xbf)?\s*"
_UNPACK = gettext_noop("Unpack it, and use the files in it.")
_EXPORT = gettext_noop("Save or export the data as CSV or XLSX.")
_KINDS = (
    (
        rb"PK\x03\x04.*(xl/|word/|Content_Types|opendocument\.)",
        gettext_noop("an office document"),
        _EXPORT,
    ),
    (rb"PK\x03\x04|PK\x05\x06", gettext_noop("a ZIP archive"), _UNPACK),
    (
        rb"\xd0\xcf\x11\xe0",
        gettext_noop("an office document in an old format such as XLS, or with a password"),
        gettext_noop("Save it as XLSX or CSV, without a password."),
    ),
    (
        rb"\x1f\x8b|7z\xbc\xaf|Rar!\x1a|\xfd7zXZ|BZh\d1AY|\x28\xb5\x2f\xfd|.{257}ustar",
        gettext_noop("a compressed archive"),
        _UNPACK,
    ),
    (rb"%PDF-", gettext_noop("a PDF document"), _EXPORT),
    (rb"\{\\rtf", gettext_noop("an office document"), _EXPORT),
    (
        rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|II\*\0|MM\0\*|RIFF.{4}WEBP|.{4}ftyp(hei|avif|mif1)"
        rb"|[^<]{0,9}(<\?xml[^>]*>\s*)?<svg",
        gettext_noop("a picture"),
        _EXPORT,
    ),
    (rb"SQLite format 3|PAR1\x15", gettext_noop("a database"), _EXPORT),
    (
        _START + rb"(<\?xml[^>]*>\s*)?<(?i:!doctype html|html|table|head|body)",
        gettext_noop("a web page"),
        _EXPORT,
    ),
    (
        _START + rb"<.*\bESLBillingData",
        gettext_noop("an ESL file of register readings"),
        gettext_noop("Use the SDAT files (ValidatedMeteredData) that come with it."),
    ),
    (
        _START + rb"<(\?xml|[\w:]+\s+xmlns|[\w:]+>\s*<)",
        gettext_noop("an XML document that is neither Green Button nor SDAT-CH"),
        _EXPORT,
    ),
    (_START + rb'(\[\s*)?\{\s*"', gettext_noop("a JSON document"), _EXPORT),
)


def other_kind(head: bytes) -> tuple[str, str] | None:
    """The kind's name, and what to do about it."""
    for pattern, kind, cure in _KINDS:
        if re.match(pattern, head, re.DOTALL):
            return _(kind), _(cure)
    return None
