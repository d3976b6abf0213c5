from django.core.serializers.json import DjangoJSONEncoder
from django.db import models
from django.utils import timezone

from allocation.community.models.communities import Community
from allocation.community.models.users import User


class AuditEntry(models.Model):
    community = models.ForeignKey(Community, models.PROTECT, related_name="audit_entries")
    actor = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    at = models.DateTimeField(default=timezone.now)
    action = models.CharField(max_length=60)
    details = models.JSONField(encoder=DjangoJSONEncoder, default=dict)

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return self.action
