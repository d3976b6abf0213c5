"""The answers that pages and the API both give for a file."""

from datetime import date

from django.http import HttpResponse
from django.utils.translation import gettext as _

from allocation.billing.payments.batches import batch_file
from allocation.billing.payments.exports import TABLE_NAMES, TABLES, WORKBOOK
from allocation.billing.payments.models import Batch
from allocation.community.models import Community
from allocation.community.web.spreadsheets import csv_download, download, xlsx_download
from allocation.errors import InputError


def batch_download(batch: Batch) -> HttpResponse:
    name = f"{batch.community.slug}-{batch.kind}-{batch.day}-{batch.pk}"
    xml = batch_file(batch)
    return download(xml, name=name, suffix="xml", content_type="application/xml")


def bookkeeping_download(
    community: Community, *, table: str, first_day: date, last_day: date
) -> HttpResponse:
    """One table as CSV, or all as a workbook. Both days are included."""
    if last_day < first_day:
        raise InputError(_("The last day comes before the first. Swap them."))
    name = f"{community.slug}-{table}-{first_day}-{last_day}"
    if table != WORKBOOK:
        return csv_download(name, TABLES[table](community, first_day, last_day))
    sheets = {
        str(TABLE_NAMES[key]): rows(community, first_day, last_day) for key, rows in TABLES.items()
    }
    return xlsx_download(name, sheets)
