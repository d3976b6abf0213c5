"""An invoice on paper: first what to pay and for what, then the background."""

from collections.abc import Mapping
from decimal import Decimal
from itertools import groupby

from django.utils.translation import gettext as _
from segno import QRCode, helpers

from allocation.billing.bills import Line
from allocation.billing.delivery.explanation import draw_energy, draw_methods
from allocation.billing.delivery.wording import kind_in_words, payment_terms
from allocation.billing.snapshots import Snapshot, Way
from allocation.billing.wording import calculation_in_words, day_in_words, span_in_words
from allocation.toolkit import pdf
from allocation.toolkit.formatting import ABSENT, money, month_name, number, percent
from allocation.toolkit.pdf import LEFT, WIDTH, Column, Document, Style
from allocation.toolkit.validation import one_line

_RIGHT_X, _RIGHT_WIDTH = LEFT + 92, WIDTH - 92
# Where the window of an envelope shows the address.
_ADDRESS_Y = 50.0
_CODE_SIZE, _PADDING = 30.0, 3.5
_HEADLINE = Style(13, True, pdf.ACCENT)


def draw_invoice(invoice: Snapshot, vote_urls: Mapping[int | None, str] | None = None) -> bytes:
    document = Document(
        title=f"{kind_in_words(invoice)} {invoice.number}",
        author=invoice.issuer.legal_name,
        day=invoice.issue_date,
    )
    _letterhead(document, invoice)
    _settlement_box(document, invoice)
    _charges(document, invoice)
    if invoice.corrects:
        _whole_month(document, invoice, invoice.corrects.gross_before)
    if account := payment_terms(invoice).account:
        document.heading(_("Your balance"), followed_by=25)
        _sums(document, list(account), invoice.currency)
    if invoice.bill.lines:
        draw_energy(document, invoice.bill)
        draw_methods(document, invoice.bill, vote_urls or {})
    if invoice.issuer.footer:
        document.y += 4
        document.write(invoice.issuer.footer, pdf.SMALL)
    return document.finish()


def _letterhead(document: Document, invoice: Snapshot) -> None:
    issuer, corrects, due = invoice.issuer, invoice.corrects, invoice.settlement.day
    document.y -= 2
    document.write(kind_in_words(invoice), pdf.TITLE, x=_RIGHT_X, width=_RIGHT_WIDTH)
    document.write(month_name(invoice.bill.month), Style(11), x=_RIGHT_X, width=_RIGHT_WIDTH)
    document.y += 3
    facts = [
        (_("Number"), invoice.number),
        (_("Date"), day_in_words(invoice.issue_date)),
        (_("Period"), span_in_words(invoice.bill.span)),
        (_("Due"), day_in_words(due) if due else ""),
    ]
    if corrects:
        original = {"number": corrects.number, "day": day_in_words(corrects.issue_date)}
        facts.append((_("Corrects"), _("%(number)s of %(day)s") % original))
    document.facts(facts, x=_RIGHT_X, width=_RIGHT_WIDTH, label_width=18)
    if issuer.is_synthetic:
        document.y += 2
        warning = _("Synthetic example. Do not pay.")
        document.write(warning, pdf.STRONG, x=_RIGHT_X, width=_RIGHT_WIDTH)
    facts_end = document.y

    document.y = pdf.TOP
    document.write(issuer.legal_name, Style(11, True), width=86)
    document.write(issuer.address, Style(colour=pdf.MUTED), width=86)
    if issuer.tax_id:
        tax_id = _("Tax number %(id)s") % {"id": issuer.tax_id}
        document.write(tax_id, Style(colour=pdf.MUTED), width=86)
    document.y = max(document.y + 5, _ADDRESS_Y)
    document.write(invoice.recipient.name, Style(10, True), width=86)
    document.write(invoice.recipient.address, Style(10), width=86)
    document.y = max(document.y, facts_end) + 4


def _settlement_box(document: Document, invoice: Snapshot) -> None:
    terms, issuer, code = payment_terms(invoice), invoice.issuer, None
    if invoice.settlement.way == Way.TRANSFER:
        code = payment_code(
            name=issuer.legal_name,
            iban=issuer.iban,
            bic=issuer.bic,
            amount=invoice.settlement.amount,
            currency=invoice.currency,
            reference=invoice.reference,
        )
    x, width = LEFT + _PADDING, WIDTH - 2 * _PADDING - (_CODE_SIZE + _PADDING if code else 0)
    text_height = (
        document.height(terms.headline, _HEADLINE, width)
        + document.height(terms.advice, pdf.BODY, width)
        + document.facts_height(terms.details, width, 22)
        + 2
    )
    height = max(text_height, _CODE_SIZE + 2 if code else 0) + 2 * _PADDING
    document.keep_together(height)
    top = document.y
    document.box(pdf.ACCENT_SOFT, x=LEFT, y=top, width=WIDTH, height=height)
    document.y = top + (height - text_height) / 2
    document.write(terms.headline, _HEADLINE, x=x, width=width)
    document.write(terms.advice, x=x, width=width)
    document.y += 2
    document.facts(terms.details, x=x, width=width, label_width=22)
    if code:
        code_x, code_y = x + width + _PADDING, top + _PADDING - 1
        draw_code(document, code, x=code_x, y=code_y, size=_CODE_SIZE)
        hint, hint_y = _("Scan with your bank's app"), code_y + _CODE_SIZE + 0.8
        document.label(hint, pdf.SMALL, x=code_x - 3, y=hint_y, width=_CODE_SIZE + 6, align="C")
    document.y = top + height


def _charges(document: Document, invoice: Snapshot) -> None:
    currency, bill = invoice.currency, invoice.bill
    tax_name = bill.tax_name or _("Tax")
    if invoice.corrects:
        document.heading(_("What has changed"))
        document.write(
            _("The month was worked out again. This document covers only the differences.")
        )
    else:
        document.heading(_("How the amount came about"))
    _line_table(document, invoice, invoice.lines)
    sums = []
    if any(tax.percent for tax in invoice.taxes):
        sums.append((_("Before tax"), invoice.net))
        for tax in invoice.taxes:
            words = (
                _("%(tax)s %(rate)s on payouts of %(net)s")
                if tax.is_payout
                else _("%(tax)s %(rate)s on %(net)s")
            )
            facts = {"tax": tax_name, "rate": _rate(tax.percent), "net": money(tax.net, currency)}
            sums.append((words % facts, tax.amount))
    total = _("Total, in your favour") if invoice.is_payout else _("Total")
    _sums(document, [*sums, (total, invoice.gross)], currency)
    if invoice.is_payout or any(line.amount < 0 for line in invoice.lines):
        document.write(_("Amounts with a minus are in your favour."), pdf.SMALL)
    document.write(bill.tax_note, pdf.SMALL)
    if bill.estimates:
        document.y += 2
        document.write(_("This bill rests partly on estimates."), pdf.STRONG)
        document.write(
            _(
                "%(share)s of the community's readings were missing and have been estimated: "
                "%(own)s kWh at your meters and %(plant)s kWh at the shared plants. If the real "
                "readings change your amount, you will get a correction."
            )
            % {
                "share": percent(bill.estimates.share, 2),
                "own": number(bill.energy.estimated_kwh, 3),
                "plant": number(bill.estimates.plant_kwh, 3),
            }
        )


def _whole_month(document: Document, invoice: Snapshot, gross_before: Decimal) -> None:
    bill = invoice.bill
    document.heading(_("The whole month, as corrected"), followed_by=30)
    _line_table(document, invoice, bill.lines)
    sums = [
        *([(bill.tax_name or _("Tax"), bill.tax)] if bill.tax else []),
        (_("The month now comes to"), bill.total),
        (_("Less what was billed before"), -gross_before),
        (_("Difference"), invoice.gross),
    ]
    _sums(document, sums, invoice.currency)


def _line_table(document: Document, invoice: Snapshot, lines: tuple[Line, ...]) -> None:
    currency = invoice.currency
    if not lines:
        document.write(_("Nothing is charged or credited this month."))
    is_taxed = any(line.tax_percent for line in lines)
    is_explained = any(calculation_in_words(line, currency) for line in lines)
    columns = [
        Column(_("Item"), 68 if is_taxed else 84),
        Column(_("Calculation") if is_explained else "", 56),
        *([Column(invoice.bill.tax_name or _("Tax"), 16, "R")] if is_taxed else []),
        Column(_("Before tax") if is_taxed else _("Amount"), 30, "R"),
    ]
    rows = [
        [
            line.label,
            calculation_in_words(line, currency),
            *([_rate(line.tax_percent) if line.tax_percent else ABSENT] if is_taxed else []),
            money(line.amount, currency),
        ]
        for line in lines
    ]
    document.table(columns, rows)


def _rate(tax_percent: Decimal) -> str:
    return percent(tax_percent / 100, 4)


def _sums(document: Document, sums: list[tuple[str, Decimal]], currency: str) -> None:
    """The last one is the total."""
    document.y += 1.5
    document.keep_together(5 * len(sums) + 3)
    for position, (label, amount) in enumerate(sums, 1):
        style = pdf.BODY
        if position == len(sums):
            style = Style(10.5, True)
            document.y += 1
        document.label(money(amount, currency), style, x=LEFT, y=document.y, width=WIDTH, align="R")
        document.write(label, style, width=WIDTH - 36, align="R")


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
