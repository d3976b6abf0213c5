"""Who changed money, shares, readings or roles. Ballots never go here."""

from typing import Any

from django.db import connection

from allocation.community.models import AuditEntry, Community, User


def record(community: Community, actor: User | None, action: str, /, **details: Any) -> None:
    """Log a change under a dotted name such as `price.set`. No actor means the portal itself."""
    if not connection.in_atomic_block:
        raise RuntimeError("An audit entry belongs in the transaction of its change.")
    AuditEntry.objects.create(community=community, actor=actor, action=action, details=details)
