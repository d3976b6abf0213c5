from django.db.models import QuerySet

from allocation.billing.payments.models import BankEntry, Payment
from allocation.community.models import Community
from allocation.community.zone_and_currency import fixes_zone_and_currency


@fixes_zone_and_currency
def _payments(community: Community) -> QuerySet[Payment]:
    return community.payments.all()


@fixes_zone_and_currency
def _bank_entries(community: Community) -> QuerySet[BankEntry]:
    return community.bank_entries.all()
