from django.db.models import QuerySet

from allocation.community.models import Community
from allocation.community.zone_and_currency import fixes_zone_and_currency
from decision.models import Vote


@fixes_zone_and_currency
def _votes(community: Community) -> QuerySet[Vote]:
    return community.votes.all()
