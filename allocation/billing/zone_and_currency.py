from django.db.models import QuerySet

from allocation.billing.models import Invoice
from allocation.community.models import Community
from allocation.community.zone_and_currency import fixes_zone_and_currency


@fixes_zone_and_currency
def _invoices(community: Community) -> QuerySet[Invoice]:
    return community.invoices.all()
