"""The QR code that fills in a SEPA credit transfer in a banking app (guideline EPC069-12)."""

from decimal import Decimal
from itertools import groupby

from segno import QRCode, helpers

from allocation.community.pdf import Document
from allocation.community.validation import one_line

_LARGEST_AMOUNT = Decimal("999999999.99")
# The code holds 331 bytes, and the other fields take up to 114.
_NAME_LETTERS, _NAME_BYTES = 70, 210
_QUIET_MODULES = 4


def payment_code(
    *, name: str, iban: str, bic: str, amount: Decimal, currency: str, reference: str
) -> QRCode | None:
    """None where the format cannot say it: it knows only payments in euros to an IBAN."""
    name = one_line(name)[:_NAME_LETTERS].encode()[:_NAME_BYTES].decode(errors="ignore")
    if not (currency == "EUR" and name and iban and 0 < amount <= _LARGEST_AMOUNT):
        return None
    return helpers.make_epc_qr(
        name=name, iban=iban, amount=amount, reference=reference, bic=bic or None, encoding="utf-8"
    )


def draw_code(document: Document, code: QRCode, *, x: float, y: float, size: float) -> None:
    """`size` includes the white border that scanners need."""
    module = size / (len(code.matrix) + 2 * _QUIET_MODULES)
    document.box((255, 255, 255), x=x, y=y, width=size, height=size)
    # One path, because viewers leave hairlines between shapes that are filled one by one.
    with document.canvas.new_path() as path:
        path.style.fill_color = "#000000"
        path.style.stroke_color = None
        for row, modules in enumerate(code.matrix, _QUIET_MODULES):
            column = _QUIET_MODULES
            for is_dark, run in groupby(modules):
                length = len(list(run))
                if is_dark:
                    path.rectangle(x + column * module, y + row * module, length * module, module)
                column += length
