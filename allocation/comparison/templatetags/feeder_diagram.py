from typing import Any

from django import template

from allocation.community.models import Community
from allocation.network.diagram import bare
from allocation.network.feeders import branches_of, stored_feeder

register = template.Library()


@register.inclusion_tag("comparison/feeder/diagram.html")
def bare_feeder(community: Community) -> dict[str, Any]:
    """Nothing without a feeder."""
    if (feeder := stored_feeder(community)) is None:
        return {}
    return {"diagram": bare([(one.from_bus, one.to_bus) for one in branches_of(feeder)])}
