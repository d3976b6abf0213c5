"""Invoices as the database holds them: their snapshots, and their lines as rows."""

from decimal import Decimal
from pathlib import Path

import pytest
from django.db import IntegrityError
from django.db.models import Sum

from allocation.billing import snapshots
from allocation.billing.models import CachedBill, CachedBillingMonth, Invoice, InvoiceLine, TaxRate
from allocation.billing.months import cache
from allocation.comparison.fingerprints import digest
from community_portal.backup.restoring import restore_backup
from tests.support.invoices import corrected, issue, issued, ready_to_issue
from tests.support.network_bills import add_network_cost, adopt_network
from tests.support.scenario import FIRST_MONTH

FIRST_BACKUP = Path(__file__).parents[1] / "upgrade/releases/0.1.0/backup.zip"


def assert_the_rows_say_what_the_invoices_say(count):
    invoices = Invoice.objects.annotate(sum_minor=Sum("lines__amount_minor"))
    assert len(invoices) == count
    for invoice in invoices:
        assert invoice.sum_minor == invoice.net_minor
        for row, line in zip(invoice.lines.all(), invoice.document.lines, strict=True):
            row.amount = Decimal(row.amount_minor) / 100
            assert {name: getattr(row, name) for name in vars(line)} == vars(line)


def test_the_rows_of_invoices_and_corrections_add_up_to_them(cast):
    issued(cast, method="mid_market")
    corrected(cast)
    TaxRate.objects.update(percent=9)
    issue(cast)
    assert_the_rows_say_what_the_invoices_say(count=9)


@pytest.mark.one_database_is_enough
def test_invoices_of_the_first_release_get_their_rows_and_read_as_stored(elsewhere):
    with elsewhere():
        restore_backup(FIRST_BACKUP)
        assert_the_rows_say_what_the_invoices_say(count=6)
        with pytest.raises(IntegrityError, match="never changed"):
            InvoiceLine.objects.update(amount_minor=0)
        for invoice in Invoice.objects.all():
            again = snapshots.to_json(invoice.document)
            for part in ("issuer", "recipient", "lines", "taxes", "gross", "readings", "corrects"):
                assert again[part] == invoice.snapshot[part]


def texts_in(value):
    if isinstance(value, dict):
        return set(value).union(*map(texts_in, value.values()))
    if isinstance(value, list):
        return set().union(*map(texts_in, value))
    return {value} if isinstance(value, str) and not any(map(str.isdigit, value)) else set()


def test_cached_bills_have_the_layout_that_their_fingerprint_names(cast):
    """If this fails, raise `cache.LAYOUT`, or an upgrade would show drafts in the old one."""
    ready_to_issue(cast, method="mid_market")
    add_network_cost(cast)
    adopt_network(cast)
    cache.BillingCache(cast.community).get(FIRST_MONTH)
    stored = [
        CachedBillingMonth.objects.get().totals,
        *(x.details for x in CachedBill.objects.all()),
    ]
    taxes_minor = sorted(CachedBill.objects.values_list("tax_minor", flat=True))
    assert (cache.LAYOUT, digest(sorted(texts_in(stored)), taxes_minor)[:16]) == (
        2,
        "e13ac69c897e3bfa",
    )
