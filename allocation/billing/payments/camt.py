"""ISO 20022 statements (CAMT.053) and notifications (CAMT.054), alone or in a ZIP archive."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from typing import IO
from xml.etree.ElementTree import Element, TreeBuilder

from allocation.errors import InputError
from allocation.readers import limits
from allocation.readers.model import Content
from allocation.readers.problems import FileReport
from allocation.readers.text.archives import unpack
from allocation.readers.text.xml_stream import XmlScanner, is_xml_with
from allocation.text import gettext as _

# Statements are held in memory. An entry takes one or two kB.
STATEMENT_BYTES = 50 * 10**6

_AMOUNT = re.compile(r"\+?0*(\d{1,13}(\.\d{0,5})?|\.\d{1,5})", re.ASCII)
_PLACEHOLDERS = {"NOTPROVIDED", "NONREF", "NOTAVAILABLE"}
_RETURN_CODES = {"UPDD", "RRTN", "PRDD"}
_FAMILY = "BkTxCd/Domn/Fmly/Cd"
# Received credit transfers, ordinary and instant.
_TRANSFER_FAMILIES = {"RCDT", "RRCT"}
# Each kind of message, with the element that holds one account's entries.
_NOTIFICATION = "Ntfctn"
_MESSAGES = {"BkToCstmrStmt": "Stmt", "BkToCstmrDbtCdtNtfctn": _NOTIFICATION}
_INTERIM_REPORT = "BkToCstmrAcctRpt"
_LINE = "line"


@dataclass(frozen=True)
class Transaction:
    """One booked movement of money. A positive amount came into the account."""

    day: date
    amount: Decimal
    currency: str
    # The other party's.
    name: str
    iban: str
    references: tuple[str, ...]
    text: str
    end_to_end_id: str
    bank_reference: str
    # The ids of the payment file that this came from, if the bank repeats them.
    batch_ids: tuple[str, ...]
    # It undoes an earlier movement: a reversal, a returned debit or a returned transfer.
    is_return: bool
    return_reason: str
    # Of a return, if the bank gives it: the size of the first payment, without charges.
    original_amount: Decimal | None
    # The bank marks it as sent by the payer, so it is no direct debit.
    is_transfer_in: bool
    # The sum that the bank booked, if this is one of its parts.
    total: Decimal | None


@dataclass(frozen=True)
class BankStatement:
    file_name: str
    account: str
    currency: str
    transactions: tuple[Transaction, ...]
    pending_count: int
    is_notification: bool


def read_statements(
    name: str, content: Content, *, unread: list[str] | None = None
) -> list[BankStatement]:
    """Every statement in the file, with the pages of a long one joined. Raises InputError.

    Interim reports beside them are passed over, and their names added to `unread`.
    """
    statements: list[BankStatement] = []
    # For each statement's first page: its place in the list, and the page numbers seen.
    paged: dict[tuple[str, ...], tuple[int, set[str]]] = {}
    total_bytes = 0
    for file_name, stream in unpack(name, content):
        total_bytes += stream.seek(0, 2)
        if total_bytes > STATEMENT_BYTES:
            message = _("The statements are larger than %(size)s. Download a shorter period.")
            raise FileReport(name).error(
                None, message, code="too_large", size=limits.size_text(STATEMENT_BYTES)
            )
        report = FileReport(file_name)
        document = _document(report, stream)
        if document.tag == _INTERIM_REPORT:
            if unread is not None:
                unread.append(file_name)
            continue
        for node in document.iterfind(_MESSAGES[document.tag]):
            statement = _statement(report, node)
            page = _text(node, f"{node.tag}Pgntn/PgNb") or _text(document, "GrpHdr/MsgPgntn/PgNb")
            key = (node.tag, statement.account, _text(node, "Id"))
            at, pages = paged.setdefault(key, (len(statements), {page}))
            if page in pages:
                statements.append(statement)
                continue
            pages.add(page)
            statements[at] = replace(
                statements[at],
                transactions=statements[at].transactions + statement.transactions,
                pending_count=statements[at].pending_count + statement.pending_count,
            )
    if not statements:
        message = _(
            "This is an interim report (CAMT.052). "
            "Download the account statement, CAMT.053, from your bank."
        )
        raise FileReport(name).error(None, message, code="interim_report")
    return statements


class _Tree(XmlScanner):
    def __init__(self, report: FileReport) -> None:
        super().__init__(report)
        self.builder = TreeBuilder()

    def start(self, name: str, attributes: dict[str, str]) -> None:
        self.builder.start(name, {**attributes, _LINE: str(self.line)})

    def end(self, name: str, text: str) -> None:
        self.builder.end(name).text = text


def _document(report: FileReport, stream: IO[bytes]) -> Element:
    stream.seek(0)
    if is_xml_with(stream.read(4096), b"<"):
        stream.seek(0)
        tree = _Tree(report)
        for _pause in tree.scan(stream):
            pass
        root = tree.builder.close()
        for document in root.iter():
            if document.tag in _MESSAGES and document.find(_MESSAGES[document.tag]) is not None:
                return document
        if (interim := root.find(_INTERIM_REPORT)) is not None:
            return interim
    message = _("This is not a CAMT.053 statement. Choose that format in your bank's downloads.")
    raise report.error(None, message, code="not_camt")


def _statement(report: FileReport, node: Element) -> BankStatement:
    account = _compact(_text(node, "Acct/Id/IBAN", "Acct/Id/Othr/Id"))
    if not account:
        raise _error(
            report, node, "no_account", _("The statement names no account. Download it again.")
        )
    transactions: list[Transaction] = []
    pending_count = 0
    for entry in node.iterfind("Ntry"):
        status = _text(entry, "Sts/Cd", "Sts/Prtry", "Sts").upper()
        if status == "BOOK":
            transactions += (one for one in _transactions(report, entry) if one.amount)
        elif status in ("PDNG", "INFO", "FUTR"):
            pending_count += 1
        else:
            message = _("The entry does not say whether it is booked. Download the file again.")
            raise _error(report, entry, "no_status", message)
    currency = _text(node, "Acct/Ccy").upper()
    return BankStatement(
        report.name,
        account,
        currency,
        tuple(transactions),
        pending_count,
        node.tag == _NOTIFICATION,
    )


def _transactions(report: FileReport, entry: Element) -> Iterator[Transaction]:
    booked = entry.find("Amt")
    if booked is None:
        raise _error(
            report, entry, "no_amount", _("The entry has no amount. Download the file again.")
        )
    # The indicator gives the direction of this entry, also where it reverses another.
    amount = _amount(report, booked) * _sign(report, entry)
    currency = booked.get("Ccy", "").strip().upper()
    details = entry.findall("NtryDtls/TxDtls")
    parts = [_part(report, entry, one, currency) for one in details] if len(details) > 1 else []
    known = [part for part in parts if part is not None]
    if parts and len(known) == len(parts) and sum(known) == amount:
        for detail, part in zip(details, known, strict=True):
            yield replace(_transaction(report, entry, detail, part, currency), total=amount)
    else:
        # Parts that do not add up cannot be trusted: the entry stays whole, in nobody's name.
        detail = details[0] if len(details) == 1 else Element("TxDtls")
        yield _transaction(report, entry, detail, amount, currency)


def _part(report: FileReport, entry: Element, detail: Element, currency: str) -> Decimal | None:
    sign = _sign(report, detail if _text(detail, "CdtDbtInd") else entry)
    for path in ("Amt", "AmtDtls/TxAmt/Amt", "AmtDtls/CntrValAmt/Amt", "AmtDtls/InstdAmt/Amt"):
        node = detail.find(path)
        if node is not None and node.get("Ccy", "").strip().upper() == currency:
            return _amount(report, node) * sign
    return None


def _transaction(
    report: FileReport, entry: Element, detail: Element, amount: Decimal, currency: str
) -> Transaction:
    is_return = (
        _text(entry, "RvslInd").lower() in ("true", "1")
        or detail.find("RtrInf") is not None
        or any(_text(n, "BkTxCd/Domn/Fmly/SubFmlyCd") in _RETURN_CODES for n in (entry, detail))
    )
    name, iban = _other_party(detail, came_in=amount > 0, is_return=is_return)
    original = _text(detail, "AmtDtls/InstdAmt/Amt") if is_return else ""
    family = _text(detail, _FAMILY) or _text(entry, _FAMILY)
    lines = _texts(detail, "RmtInf/Ustrd", "RmtInf/Strd/AddtlRmtInf")
    batch_ids = _texts(detail, "Refs/MsgId", "Refs/PmtInfId") + _texts(
        entry, "NtryDtls/Btch/MsgId", "NtryDtls/Btch/PmtInfId"
    )
    return Transaction(
        day=_day(report, entry),
        amount=amount,
        currency=currency,
        name=name,
        iban=iban,
        references=_texts(detail, "RmtInf/Strd/CdtrRefInf/Ref", "RmtInf/Strd/RfrdDocInf/Nb"),
        text=" ".join(lines) or _text(detail, "AddtlTxInf") or _text(entry, "AddtlNtryInf"),
        end_to_end_id=_identifier(detail, "Refs/EndToEndId"),
        bank_reference=_identifier(entry, "AcctSvcrRef") or _identifier(detail, "Refs/AcctSvcrRef"),
        batch_ids=tuple(dict.fromkeys(batch_ids)),
        is_return=is_return,
        return_reason=_text(detail, "RtrInf/Rsn/Cd", "RtrInf/Rsn/Prtry").upper(),
        original_amount=Decimal(original) if _AMOUNT.fullmatch(original) else None,
        is_transfer_in=amount > 0 and family in _TRANSFER_FAMILIES,
        total=None,
    )


def _other_party(detail: Element, *, came_in: bool, is_return: bool) -> tuple[str, str]:
    """A return keeps the roles of the payment that it undoes."""
    role = "Dbtr" if came_in != is_return else "Cdtr"
    name = _text(detail, f"RltdPties/{role}/Nm", f"RltdPties/{role}/Pty/Nm")
    return name, _compact(_text(detail, f"RltdPties/{role}Acct/Id/IBAN"))


def _amount(report: FileReport, node: Element) -> Decimal:
    text = _text(node, ".")
    if not _AMOUNT.fullmatch(text):
        message = _("“%(text)s” is not an amount such as 12.50. Download the file again.")
        raise _error(report, node, "invalid_amount", message, text=text)
    return Decimal(text)


def _sign(report: FileReport, node: Element) -> int:
    sign = {"CRDT": 1, "DBIT": -1}.get(_text(node, "CdtDbtInd").upper())
    if sign is None:
        message = _("The entry does not say if money came in or went out. Download the file again.")
        raise _error(report, node, "no_direction", message)
    return sign


def _day(report: FileReport, entry: Element) -> date:
    text = _text(entry, "BookgDt/Dt", "BookgDt/DtTm", "ValDt/Dt", "ValDt/DtTm")
    try:
        return date.fromisoformat(text[:10])
    except ValueError:
        message = _("“%(text)s” is not a booking date such as 2026-03-31. Download the file again.")
        raise _error(report, entry, "invalid_day", message, text=text) from None


def _texts(node: Element, *paths: str) -> tuple[str, ...]:
    found = (" ".join((one.text or "").split()) for path in paths for one in node.iterfind(path))
    return tuple(text[: limits.XML_FIELD_LETTERS] for text in found if text)


def _text(node: Element, *paths: str) -> str:
    return next(iter(_texts(node, *paths)), "")


def _identifier(node: Element, path: str) -> str:
    text = _text(node, path)
    return "" if _compact(text) in _PLACEHOLDERS else text


def _compact(text: str) -> str:
    return text.replace(" ", "").upper()


def _error(
    report: FileReport, node: Element, code: str, message: str, **values: object
) -> InputError:
    return report.error(int(node.attrib[_LINE]), message, code=code, **values)
