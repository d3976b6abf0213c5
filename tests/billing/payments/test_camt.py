import io
import zipfile
from datetime import date
from decimal import Decimal

import pytest

from allocation.billing.payments.camt import read_statements
from allocation.text import values_of
from tests.support.camt import ACCOUNT, detail, entry, statement
from tests.support.codes import refused


def transactions(content):
    (read,) = read_statements("bank.xml", content)
    return read.transactions


@pytest.mark.parametrize("version", [2, 4, 8, 13])
def test_each_version_gives_the_booked_entries_only(version):
    paid = detail(name="Zoë", iban="de89 3704 0044 0532 0130 00", reference="RF18", text="March")
    content = statement(entry("012.50", paid), entry("9", status="PDNG"), version=version)
    (read,) = read_statements("bank.xml", content)
    (one,) = read.transactions
    assert (read.account, read.pending_count) == (ACCOUNT, 1)
    assert (one.day, one.amount, one.currency) == (date(2026, 3, 5), Decimal("12.50"), "EUR")
    assert (one.name, one.iban) == ("Zoë", "DE89370400440532013000")
    assert (one.references, one.text, one.end_to_end_id) == (("RF18",), "March", "")


@pytest.mark.parametrize(
    ("total", "expected"), [("30", [(10, "A"), (20, "B")]), ("29", [(29, "")])]
)
def test_a_batch_is_split_only_if_its_parts_add_up(total, expected):
    first = detail(name="A", extra='<Amt Ccy="EUR">10</Amt>')
    second = detail(name="B", extra='<AmtDtls><TxAmt><Amt Ccy="EUR">20</Amt></TxAmt></AmtDtls>')
    read = transactions(statement(entry(total, first, second)))
    assert [(one.amount, one.name) for one in read] == expected


def test_returns_and_reversals_keep_their_direction_and_name_the_first_payer():
    returned = detail(name="Ana", extra="<RtrInf><Rsn><Cd>AM04</Cd></Rsn></RtrInf>")
    reversal = entry("-7", detail(name="Ben"), extra="<RvslInd>true</RvslInd>")
    read = transactions(statement(entry("-5", returned), reversal))
    assert [(one.amount, one.name, one.is_return, one.return_reason) for one in read] == [
        (-5, "Ana", True, "AM04"),
        (-7, "Ben", True, ""),
    ]


def test_a_zip_joins_the_pages_of_a_statement_but_not_copies():
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, page in [("a.xml", 1), ("b.xml", 2), ("copy.xml", 1)]:
            archive.writestr(name, statement(entry("5"), page=page))
    read = read_statements("bank.zip", packed.getvalue())
    assert [len(one.transactions) for one in read] == [2, 1]


@pytest.mark.parametrize(
    ("content", "code"),
    [
        (b"", "not_camt"),
        (b"date;amount", "not_camt"),
        (b"<Document><BkToCstmrAcctRpt/></Document>", "interim_report"),
        (statement(entry("5"))[:-20], "damaged_xml"),
        (statement(entry("1,50")), "invalid_amount"),
        (statement(entry("NaN")), "invalid_amount"),
        (statement(entry("5", day="05.03.2026")), "invalid_day"),
        (statement(entry("5", status="")), "no_status"),
        (statement(entry("5")).replace(b"CRDT", b"C"), "no_direction"),
        (statement(account=""), "no_account"),
    ],
)
def test_an_unusable_file_says_why(content, code):
    with refused(code):
        read_statements("bank.xml", content)


def test_a_bad_amount_is_quoted_with_its_line():
    with refused("invalid_amount") as caught:
        read_statements("bank.xml", statement(entry("1,50")))
    values = values_of(str(caught.value))
    assert (str(values["line"]), values["text"]) == ("3", "1,50")
