"""January under equal shares, by hand.

Each day the grid supplies 24 kWh at 0.30 and takes 11 at 0.10: 6.10, or 189.10 in 31 days. With
60 of fixed costs that is 249.10. Cho gets 12.40 for feeding in 124 kWh, so 261.50 is divided.
"""

from datetime import UTC, date, datetime
from decimal import Decimal

import pytest
from stdnum import iso11649

from allocation.billing import issuing
from allocation.billing.invoice_settings import save_details, save_profile, set_tax_rate
from allocation.billing.models import BillingProfile, BillingRun, Invoice
from allocation.billing.months.cache import BillingCache, latest_bill
from allocation.billing.months.checks import months_needing_attention, review
from allocation.community.members import remove_member
from allocation.community.models import Job, Member, Price
from allocation.engine.core.series import Quality
from allocation.errors import InputError
from allocation.jobs import run_queued_jobs
from allocation.metering.models import Battery, Meter, MeterAssignment
from tests.support.codes import refused, says
from tests.support.homes import adopt, statement, three_homes, upload
from tests.support.invoices import (
    accept_unassigned,
    corrected,
    issue,
    issued,
    ready_to_issue,
    set_up_billing,
)
from tests.support.scenario import FIRST_MONTH as JANUARY
from tests.support.scenario import add_readings, equip, readings


def reviewed(cast, month=JANUARY):
    return review(BillingCache(cast.community), month)


def failing(cast, month=JANUARY):
    return [check.code for check in reviewed(cast, month).checks if check.problems]


def press(cast, token):
    return issuing.start_issuing(
        community=cast.community, actor=cast.admin, month=JANUARY, token=token
    )


def tax_from(cast, start, percent, payout_percent=0):
    rates = {"percent": Decimal(percent), "payout_percent": Decimal(payout_percent)}
    set_tax_rate(community=cast.community, actor=cast.admin, start=start, **rates)


def test_tax_is_charged_on_each_side_before_netting(cast):
    ana, ben, cho = issued(cast, method="equal", percent="21", payout_percent="5.5")
    # 21% of 87.17 is 18.3057, and of 87.16 is 18.3036; 5.5% of 12.40 is 0.682.
    assert (ana.net_minor, ana.tax_minor, ana.gross_minor) == (8717, 1831, 10548)
    assert [(str(x.percent), str(x.amount)) for x in cho.document.taxes] == [
        ("21", "18.30"),
        ("5.5", "-0.68"),
    ]
    assert ana.net + ben.net + cho.net == Decimal("249.10")
    assert cho.tax == Decimal("17.62")


def test_a_month_is_taxed_at_the_rate_of_its_last_day(cast):
    months = equip(cast, months=3)
    adopt(cast, "equal", JANUARY)
    tax_from(cast, date(2025, 2, 28), 10)
    tax_from(cast, date(2025, 3, 1), 0)
    bills = [statement(cast, month).bills()[0] for month in months]
    assert [bill.lines[0].tax_percent for bill in bills] == [0, 10, 0]
    assert [bool(bill.tax) for bill in bills] == [False, True, False]


def test_an_invoice_says_everything_and_keeps_saying_it(cast):
    ready_to_issue(cast)
    draft = statement(cast, JANUARY).bill_of(cast.ana.pk)
    ana = issue(cast, issue_date=date(2025, 2, 3))[0]
    before = Invoice.objects.get(pk=ana.pk).document
    assert vars(before.bill) == vars(draft) | {"is_issued": True}
    assert (before.number, before.due_date) == ("ELM-00001", date(2025, 2, 17))
    assert iso11649.is_valid(before.reference)
    assert [(x.meter, x.version) for x in before.readings] == [("ana-meter", 1), ("plant", 1)]
    assert len(ana.run.block_ids) == 5
    assert [day.used_kwh for day in before.bill.daily_use] == [12] * 31

    Member.objects.filter(pk=cast.ana.pk).update(name="Anna")
    Meter.objects.filter(code="ana-meter").update(code="renamed")
    Price.objects.filter(kind="buy").update(per_kwh=1)
    save_profile(community=cast.community, actor=cast.admin, legal_name="Other")
    save_details(member=cast.ana, actor=cast.admin, address="Elsewhere")
    assert Invoice.objects.get(pk=ana.pk).document == before
    assert latest_bill(cast.ana) == before.bill


@pytest.mark.parametrize(
    ("arrangement", "with_supplier", "saved"),
    # Ana's 372 kWh cost 111.60 at the grid. From own suppliers, the sun covers 3 kWh a day of
    # hers, so 279 kWh stay with her supplier.
    [("collective", "0.00", "24.43"), ("own_supplier", "83.70", None)],
)
def test_the_saving_counts_what_stays_with_the_own_supplier(
    cast, arrangement, with_supplier, saved
):
    cast.community.arrangement = arrangement
    cast.community.save()
    bill = issued(cast, method="equal")[0].document.bill
    assert (str(bill.grid_only), str(bill.with_supplier)) == ("111.60", with_supplier)
    assert bill.saved == (Decimal(saved) if saved else Decimal("27.90") - bill.net)


def test_pressing_twice_or_running_twice_issues_once(cast):
    ready_to_issue(cast)
    token = reviewed(cast).token
    job = press(cast, token)
    assert press(cast, token) == job
    run_queued_jobs()
    Job.objects.filter(pk=job.pk).update(state="queued")
    add_readings(cast, 1, JANUARY, scale=2)
    run_queued_jobs()
    job.refresh_from_db()
    assert (job.state, Invoice.objects.count()) == ("done", 3)
    assert cast.community.audit_entries.filter(action__startswith="invoices.").count() == 1


@pytest.mark.parametrize(
    "change",
    [
        lambda cast: add_readings(cast, 1, JANUARY, scale=2),
        lambda cast: tax_from(cast, None, 9),
        lambda cast: Price.objects.filter(kind="buy").update(per_kwh=1),
        lambda cast: BillingProfile.objects.update(days_to_pay=1),
    ],
)
def test_drafts_that_changed_since_they_were_seen_are_not_issued(cast, change):
    ready_to_issue(cast)
    token = reviewed(cast).token
    job = press(cast, token)
    change(cast)
    run_queued_jobs()
    job.refresh_from_db()
    assert (job.state, says(job.message, "have changed since")) == ("failed", True)
    with refused("drafts_changed"):
        press(cast, token)
    assert not Invoice.objects.exists()


def test_a_failure_leaves_nothing_and_uses_up_no_number(cast, monkeypatch):
    ready_to_issue(cast)
    with monkeypatch.context() as patch:
        patch.setattr(issuing.audit, "record", lambda *_, **__: 1 / 0)
        with pytest.raises(ZeroDivisionError):
            issue(cast)
    assert not BillingRun.objects.exists()
    assert [one.sequence for one in issue(cast)] == [1, 2, 3]


def test_each_check_stands_in_the_way(cast, monkeypatch):
    equip(cast, months=1)
    assert failing(cast) == ["method", "profile"]
    adopt(cast, "equal", JANUARY)
    with refused("no_profile"):
        issue(cast)
    set_up_billing(cast)
    with monkeypatch.context() as patch:
        patch.setattr("django.utils.timezone.now", lambda: datetime(2025, 1, 31, 22, tzinfo=UTC))
        assert failing(cast) == ["month"]
    assert failing(cast) == []
    Price.objects.filter(kind="buy").update(start=date(2025, 1, 10))
    assert failing(cast) == ["prices"]


def test_a_part_month_is_issued_only_if_the_community_began_in_it(cast):
    equip(cast, months=0)
    zone = cast.community.zone
    start_s, end_s = JANUARY.span_s(zone)
    upload(cast, *readings(zone, start_s + 9 * 86400, end_s))
    adopt(cast, "equal", JANUARY)
    set_up_billing(cast)
    with refused("partly_read") as caught:
        issue(cast)
    assert "10 January" in str(caught.value)
    cast.community.members.update(joined=date(2025, 1, 10))
    assert len(issue(cast)) == 3


def test_a_gap_fails_the_check_on_readings(cast):
    three_homes(cast, ben_kwh=[1, None, 2, 1])
    month = adopt(cast, "equal").from_month
    assert failing(cast, month) == ["data", "profile"]


def test_simulated_output_is_never_invoiced(cast):
    equip(cast, months=0)
    series = readings(cast.community.zone, *JANUARY.span_s(cast.community.zone))
    series[-1].quality[:] = Quality.MODELLED
    upload(cast, *series)
    adopt(cast, "equal", JANUARY)
    set_up_billing(cast)
    with refused("simulated_energy") as caught:
        issue(cast)
    assert "plant" in str(caught.value)
    add_readings(cast, 1, JANUARY)
    assert len(issue(cast)) == 3


def test_a_simulated_battery_is_never_invoiced(cast):
    ready_to_issue(cast)
    Battery.objects.create(community=cast.community, capacity_kwh=5)
    assert statement(cast, JANUARY).totals.total < Decimal("249.10")
    with refused("simulated_battery"):
        issue(cast)


def test_the_suppliers_invoice_is_reconciled_and_corrected(cast, signed_in):
    issued(cast)
    cast.community.supplier_invoices.create(month=JANUARY.first_day, amount=200)
    assert "+€10.90" in signed_in(cast.admin).get("/c/elm/billing/2025-01/").text
    assert sum(one.net for one in issue(cast)) == Decimal("10.90")
    totals = statement(cast, JANUARY).totals
    assert (str(totals.grid_cost.computed), str(totals.grid_cost.actual)) == ("189.10", "200.00")
    assert sum(part.amount for part in totals.parts) == totals.total == 260


def test_an_invoiced_month_keeps_its_method_and_its_members(cast):
    issued(cast, months=2)
    for month in (JANUARY - 1, JANUARY + 1):
        with refused("month_invoiced") as caught:
            adopt(cast, "equal", month)
        assert "March 2025" in str(caught.value)
    adopt(cast, "equal", JANUARY + 2)
    MeterAssignment.objects.filter(member=cast.ben).delete()
    with pytest.raises(InputError) as caught:
        remove_member(community=cast.community, actor=cast.manager, member=cast.ben)
    assert says(str(caught.value), "cannot be removed while")


def test_corrected_readings_give_corrections_that_point_to_the_originals(cast):
    originals = issued(cast, method="equal")
    corrections = corrected(cast, scale=2)
    assert [one.corrects for one in corrections] == originals
    assert [one.number for one in corrections] == ["ELM-00004", "ELM-00005", "ELM-00006"]
    assert sum(one.net for one in corrections) == Decimal("189.10")
    assert corrections[0].document.readings[0].version == 2
    assert issue(cast) == []


def test_only_those_whose_amount_moved_get_a_correction(cast):
    issued(cast, method="equal")
    Member.objects.filter(pk=cast.ana.pk).update(name="Anna")
    Price.objects.create(community=cast.community, kind="buy", per_kwh=1, start=date(2025, 6, 1))
    assert statement(cast, JANUARY).state == "issued"
    tax_from(cast, None, 21, payout_percent=10)
    assert statement(cast, JANUARY).state == "outdated"
    assert [(x.member, x.net_minor, x.tax_minor) for x in issue(cast)] == [(cast.cho, 0, -124)]


def test_originals_and_corrections_always_equal_the_fresh_calculation(cast):
    ready_to_issue(cast, payout_percent="7")
    ben = Member.objects.filter(pk=cast.ben.pk)
    ben.update(joined=date(2025, 2, 1))
    changes = [
        lambda: None,
        lambda: ben.update(joined=date(2025, 1, 12)),
        lambda: add_readings(cast, 1, JANUARY, scale=1.013),
        lambda: tax_from(cast, date(2025, 1, 20), "9.5", 3),
        lambda: ben.update(joined=date(2025, 2, 1)),
        lambda: Price.objects.filter(kind="sell").update(per_kwh=Decimal("-0.0317")),
        lambda: ben.update(joined=None),
        lambda: add_readings(cast, 1, JANUARY),
    ]
    for change in changes:
        change()
        accept_unassigned(cast)
        assert issue(cast)
        assert issue(cast) == []
        left = {}
        for bill in statement(cast, JANUARY).draft.bills():
            left |= {
                (bill.member_id, x.is_payout, x.percent): (x.net, x.amount) for x in bill.taxes
            }
        for invoice in Invoice.objects.all():
            document = invoice.document
            assert sum(line.amount for line in document.lines) == invoice.net
            assert sum(tax.amount for tax in document.taxes) == invoice.tax
            for tax in document.taxes:
                key = invoice.member_id, tax.is_payout, tax.percent
                net, amount = left.get(key, (0, 0))
                left[key] = net - tax.net, amount - tax.amount
        assert set(left.values()) == {(0, 0)}
        now = statement(cast, JANUARY)
        assert (now.state, now.sums().net) == ("issued", now.totals.total)
    kinds = list(cast.ben.invoices.values_list("kind", flat=True))
    assert kinds == ["invoice"] + ["correction"] * 5
    sequences = list(Invoice.objects.values_list("sequence", flat=True))
    assert sequences == list(range(1, len(sequences) + 1))


def test_the_months_that_need_attention_are_found_without_working_any_out(cast, monkeypatch):
    def needs():
        with monkeypatch.context() as patch:
            patch.delattr("allocation.billing.months.calculation.calculate")
            return [(str(x.month), x.need) for x in months_needing_attention(cast.community)]

    ready_to_issue(cast, months=2)
    issue(cast)
    assert needs() == [("2025-02", "to_issue")]
    add_readings(cast, 1, JANUARY, scale=2)
    assert needs()[1] == ("2025-01", "to_check")
    statement(cast, JANUARY)
    assert needs()[1] == ("2025-01", "outdated")


def test_an_address_alone_does_not_keep_a_mistaken_member(cast):
    save_details(member=cast.ben, actor=cast.admin, address="4 Elm Street")
    remove_member(community=cast.community, actor=cast.manager, member=cast.ben)
    assert not cast.community.members.filter(name="ben").exists()
