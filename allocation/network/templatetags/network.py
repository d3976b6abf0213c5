from django import template

from allocation.community.models import Community
from allocation.community.questions import has_network_cost
from allocation.network.feeders import meters_without_bus, stored_feeder
from allocation.readers.names import some_of

register = template.Library()


@register.inclusion_tag("network/unplaced.html")
def network_notice(community: Community) -> dict[str, object]:
    """Warns of meters without a bus, if a feeder is in use."""
    if stored_feeder(community) is None or not has_network_cost(community):
        return {}
    codes = list(meters_without_bus(community).values_list("code", flat=True))
    return {"community": community, "unplaced_count": len(codes), "unplaced": some_of(codes)}
