"""Making SEPA files and reading them back."""

from datetime import timedelta
from functools import cache
from importlib.resources import files
from xml.etree.ElementTree import fromstring

import xmlschema

from allocation.billing.invoice_settings import save_details
from allocation.billing.payments import batches
from tests.support.books import DAY, acting, upload
from tests.support.camt import detail, entry, returned

_SCHEMAS = {"debit": "pain.008.001.08", "transfer": "pain.001.001.09"}


def make(cast, kind="debit", days=3, **more):
    day = cast.community.today() + timedelta(days)
    return batches.create_batch(**acting(cast), kind=kind, day=day, **more)


def collected(cast, kind="debit", day=DAY):
    """A file whose day has passed."""
    batch = make(cast, kind)
    batch.day = day
    batch.save()
    return batch


def plan(cast, kind="debit", days=3):
    """The amounts in the file, and those left out, by member."""
    found = batches.propose_batch(cast.community, kind, cast.community.today() + timedelta(days))
    return tuple({x.member: x.amount for x in part} for part in (found.included, found.left_out))


def send_back(cast, batch, code):
    item = batch.items.get()
    back = detail(end_to_end=item.end_to_end_id, extra=returned(code))
    return upload(cast, entry(cast.community.amount(-item.amount_minor), back))


def change(cast, member, **details):
    save_details(member=member, actor=cast.admin, **details)


def texts(batch, path):
    namespace = {"": f"urn:iso:std:iso:20022:tech:xsd:{_SCHEMAS[batch.kind]}"}
    return [node.text for node in fromstring(batch.xml).iterfind(f".//{path}", namespace)]


def validate(batch):
    _schema(batch.kind).validate(batch.xml)


@cache
def _schema(kind):
    return xmlschema.XMLSchema(str(files("sepaxml") / "schemas" / f"{_SCHEMAS[kind]}.xsd"))
