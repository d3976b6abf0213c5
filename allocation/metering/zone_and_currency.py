from django.db.models import QuerySet

from allocation.community.models import Community
from allocation.community.zone_and_currency import fixes_zone_and_currency
from allocation.metering.models import PriceSeries, ReadingBlock
from allocation.metering.prices import stored_price_series


@fixes_zone_and_currency
def _readings(community: Community) -> QuerySet[ReadingBlock]:
    """Also replaced and undone ones: their versions are kept by local month."""
    return ReadingBlock.objects.filter(meter__community=community)


@fixes_zone_and_currency
def _market_prices(community: Community) -> QuerySet[PriceSeries]:
    return stored_price_series(community)
