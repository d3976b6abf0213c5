"""The figures of the community's network: its capacity, and what the cost model needs."""

from decimal import Decimal
from typing import Any

from django.db import transaction
from django.forms.models import model_to_dict
from django.utils.translation import gettext as _

from allocation.community import audit
from allocation.community.models import Community, User
from allocation.community.questions import has_network_cost
from allocation.engine.core.setup import Network
from allocation.errors import InputError
from allocation.network.models import NetworkSettings
from allocation.toolkit.validation import check_fields

FIGURES = tuple(
    field.name for field in NetworkSettings._meta.fields if field.name not in ("id", "community")
)


def network_settings(community: Community) -> NetworkSettings:
    """Unsaved, with the usual figures, until the manager has entered any."""
    stored = NetworkSettings.objects.filter(community=community).first()
    return stored or NetworkSettings(community_id=community.pk)


def network_of(community: Community) -> Network:
    """The figures as the engine takes them, still without the members' levels."""
    figures: dict[str, Any] = {
        name: float(value) if isinstance(value, Decimal) else value
        for name, value in model_to_dict(network_settings(community), FIGURES).items()
    }
    return Network(**figures)


def require_network_cost(community: Community) -> None:
    if not has_network_cost(community):
        message = _("The community has no network cost. Add that first.")
        raise InputError(message, code="no_network_cost")


@transaction.atomic
def set_network(*, community: Community, actor: User | None, **figures: Any) -> NetworkSettings:
    """Takes any of `FIGURES`, and leaves the others as they are. Raises InputError."""
    community.lock()
    require_network_cost(community)
    kept = network_settings(community)
    before = model_to_dict(kept, FIGURES)
    settings = NetworkSettings(kept.pk, community_id=community.pk, **before | figures)
    check_fields(settings)
    settings.save()
    after = model_to_dict(settings, FIGURES)
    if changed := {name: new for name, new in after.items() if new != before[name]}:
        was = {name: before[name] for name in changed}
        audit.record(community, actor, "network.set", before=was, **changed)
    return settings
