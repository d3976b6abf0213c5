"""What the database itself guarantees: no changes, and no number twice or skipped."""

import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import pytest
from django.core.management.sql import emit_post_migrate_signal
from django.db import IntegrityError, connection, models, transaction

from allocation.billing.issuing import issue_month
from allocation.billing.models import BillingRun, Invoice, InvoiceCounter, InvoiceLine
from allocation.billing.months.cache import BillingCache
from allocation.community.models import AuditEntry, Community
from tests.support.cast import make_cast
from tests.support.invoices import issued, ready_to_issue


def refuses(sql):
    with pytest.raises(IntegrityError, match="never changed"), transaction.atomic():  # noqa: SIM117
        with connection.cursor() as cursor:
            cursor.execute(sql)


@pytest.mark.parametrize("model", [Invoice, InvoiceLine, BillingRun, AuditEntry])
def test_the_database_refuses_to_change_or_delete(cast, model):
    issued(cast)
    table, before = model._meta.db_table, list(model.objects.values())
    refuses(f"UPDATE {table} SET id = id")
    refuses(f"DELETE FROM {table}")
    if connection.vendor == "postgresql":
        connection.check_constraints()
        refuses(f"TRUNCATE {table} CASCADE")
    else:
        refuses(f"REPLACE INTO {table} SELECT * FROM {table}")
    assert list(model.objects.values()) == before


def test_what_an_invoice_refers_to_cannot_be_deleted(cast):
    issued(cast)
    for row in (cast.ana, cast.community, cast.admin):
        with pytest.raises(models.ProtectedError):
            row.delete()


def test_the_triggers_outlast_a_migration_that_rebuilds_the_table(transactional_db):
    issued(make_cast())
    field = Invoice._meta.get_field("number")
    wider = models.CharField(max_length=40)
    wider.set_attributes_from_name("number")
    wider.model = Invoice
    with connection.schema_editor() as editor:
        editor.alter_field(Invoice, field, wider)
        editor.alter_field(Invoice, wider, field)
    if connection.vendor == "sqlite":
        assert Invoice.objects.update(number=models.F("number")) == 3  # the rebuild dropped them
    emit_post_migrate_signal(0, False, connection.alias)
    refuses("DELETE FROM billing_invoice")


@pytest.fixture
def race(transactional_db, monkeypatch):
    """Issues months at once. Each admin waits for the other after reading the counter."""
    if connection.vendor != "postgresql":
        pytest.skip("SQLite has one writer at a time, and its test database one connection.")
    cast = make_cast()
    months = ready_to_issue(cast, months=2)
    BillingCache(cast.community).get_many(months)
    InvoiceCounter.objects.create(community=cast.community)

    def run(indexes, patience_s):
        both_have_read, save = threading.Barrier(2), InvoiceCounter.save

        def save_late(counter):
            with suppress(threading.BrokenBarrierError):
                both_have_read.wait(patience_s)
            save(counter)

        def press(index):
            try:
                community = Community.objects.get(pk=cast.community.pk)
                return len(issue_month(community=community, actor=cast.admin, month=months[index]))
            finally:
                connection.close()

        monkeypatch.setattr(InvoiceCounter, "save", save_late)
        with ThreadPoolExecutor(2) as pool:
            return sorted(pool.map(press, indexes))

    return run


@pytest.mark.parametrize(("months", "counts"), [((0, 1), [3, 3]), ((0, 0), [0, 3])])
def test_two_admins_at_once_get_gapless_unique_numbers(race, months, counts):
    assert race(months, patience_s=1) == counts
    sequences = list(Invoice.objects.values_list("sequence", flat=True))
    assert sequences == list(range(1, sum(counts) + 1))


def test_without_the_locks_both_take_the_same_numbers(race, monkeypatch):
    monkeypatch.setattr(models.QuerySet, "select_for_update", lambda rows, **_: rows)
    with pytest.raises(IntegrityError, match=r"invoice_(sequence|number)_unique"):
        race((0, 1), patience_s=30)
