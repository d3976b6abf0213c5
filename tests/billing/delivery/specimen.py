"""Snapshots with round figures, worked out by hand."""

from dataclasses import replace
from datetime import UTC, date, datetime
from decimal import Decimal as D

from allocation.billing import bills, snapshots
from allocation.billing.snapshots import settle
from allocation.billing.tax import Tax
from allocation.periods import Month
from tests.support.invoices import ANA_IBAN, COMMUNITY_IBAN, CREDITOR_ID

JANUARY = Month.parse("2025-01")


def _line(question, label, amount, is_payout=False, **how):
    return bills.Line(
        question=question,
        code=label,
        label=label,
        amount=D(amount),
        is_payout=is_payout,
        tax_percent=D(0 if is_payout else 21),
        **how,
    )


def settled(gross, before="0", under_way="0", by_debit=False):
    return settle(
        D(gross),
        day=date(2025, 2, 17),
        by_debit=by_debit,
        balance_before=D(before),
        under_way=D(under_way),
    )


def specimen():
    charged = {
        "lines": (
            _line("energy", "Energy", 25, quantity=D(100), unit="kWh", unit_price=D("0.25")),
            _line("assets", "The plant", 15, share=D("0.25"), pot=D(60)),
        ),
        "taxes": (Tax(is_payout=False, percent=D(21), net=D(40), amount=D("8.40")),),
        "net": D(40),
        "currency": "EUR",
    }
    method = bills.MethodUsed(
        question="energy",
        method_id="flat_energy",
        name="One price",
        explanation="Everybody pays the same for each kWh.",
        settings=(),
        from_month=JANUARY,
        vote_id=1,
        is_trading=False,
    )
    bill = bills.Bill(
        **charged,
        month=JANUARY,
        span=bills.BilledSpan(
            start=datetime(2025, 1, 1, tzinfo=UTC),
            end=datetime(2025, 2, 1, tzinfo=UTC),
            is_part_month=False,
        ),
        member_id=1,
        member_name="Łucja Żółć",
        energy=bills.Energy(
            import_kwh=D(100),
            export_kwh=D(0),
            from_community_kwh=D(40),
            from_grid_kwh=D(60),
            estimated_kwh=D("3.5"),
        ),
        estimates=bills.Estimates(share=D("0.01"), kwh=D(5), plant_kwh=D(0)),
        methods=(method,),
        daily_use=tuple(bills.DailyUse(date(2025, 1, day), D(4), D(0)) for day in range(1, 26)),
        tax_name="VAT",
        tax_note="",
        total=D("48.40"),
        grid_only=D(30),
        with_supplier=D(0),
    )
    return snapshots.Snapshot(
        **charged,
        number="ELM-00007",
        reference="RF18539007547034",
        issue_date=date(2025, 2, 3),
        due_date=date(2025, 2, 17),
        issuer=snapshots.Issuer(
            legal_name="Elm Street Energy",
            address="1 Elm Street",
            tax_id="",
            iban=COMMUNITY_IBAN,
            bic="ABNANL2A",
            creditor_id=CREDITOR_ID,
            footer="",
            is_synthetic=False,
        ),
        recipient=snapshots.Recipient(
            member_id=1,
            name=bill.member_name,
            address="2 Elm Street",
            iban=ANA_IBAN,
            bic="",
            mandate_id="",
            mandate_date=None,
        ),
        tax=D("8.40"),
        gross=bill.total,
        settlement=settled("48.40"),
        bill=bill,
        readings=(),
        corrects=None,
    )


def payout():
    invoice = specimen()
    sold = _line("energy", "Sold", -80, True, quantity=D(400), unit="kWh", unit_price=D("-0.20"))
    untaxed = Tax(is_payout=True, percent=D(0), net=D(-80), amount=D(0))
    return replace(
        invoice,
        lines=(*invoice.lines, sold),
        taxes=(*invoice.taxes, untaxed),
        net=D(-40),
        gross=D("-31.60"),
        settlement=settled("-31.60"),
    )


def correction():
    return replace(
        specimen(),
        lines=(_line("energy", "Energy", -2),),
        taxes=(Tax(is_payout=False, percent=D(21), net=D(-2), amount=D("-0.42")),),
        net=D(-2),
        tax=D("-0.42"),
        gross=D("-2.42"),
        settlement=settled("-2.42"),
        corrects=snapshots.Corrected(
            invoice_id=2, number="ELM-00002", issue_date=date(2025, 2, 1), gross_before=D("50.82")
        ),
    )
