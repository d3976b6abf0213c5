from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from allocation.community.models import User


class ApiToken(models.Model):
    """Lets a program do what its user may do."""

    user = models.ForeignKey(User, models.CASCADE, related_name="api_tokens")
    name = models.CharField(_("name"), max_length=120)
    token_hash = models.CharField(max_length=64, unique=True)
    created_at = models.DateTimeField(default=timezone.now)
    last_used_on = models.DateField(null=True, blank=True)

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return self.name
