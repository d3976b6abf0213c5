from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from allocation.community.models import Community, User
from allocation.toolkit.mail import Outgoing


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


class Attempt(models.Model):
    """One try that counts against a limit."""

    # A keyed hash of the limit and of who tried: people type passwords into the wrong box.
    key = models.CharField(max_length=64, db_index=True)
    expires_at = models.DateTimeField(db_index=True)

    def __str__(self) -> str:
        return self.key


class SecondFactor(models.Model):
    """An authenticator app whose code is asked for after the password."""

    user = models.OneToOneField(User, models.CASCADE, related_name="second_factor")
    # Encrypted: see `encryption`.
    secret = models.TextField()
    # The 30-second step of the last code accepted. No code up to it works again.
    last_step = models.BigIntegerField()

    def __str__(self) -> str:
        return str(self.user)


class RecoveryCode(models.Model):
    factor = models.ForeignKey(SecondFactor, models.CASCADE, related_name="recovery_codes")
    code_hash = models.CharField(max_length=64)

    def __str__(self) -> str:
        return str(self.factor)


class AddressChange(models.Model):
    """A new address that is waiting to be confirmed."""

    user = models.OneToOneField(User, models.CASCADE, related_name="+")
    email = models.EmailField(_("email address"))
    # Empty if the account's holder asked for it.
    proposed_by = models.ForeignKey(
        Community, models.CASCADE, null=True, blank=True, related_name="+"
    )
    expires_at = models.DateTimeField()

    def __str__(self) -> str:
        return self.email


class Letter(Outgoing):
    """Mail about an account that is waiting for another try."""

    class Kind(models.TextChoices):
        RESET = "reset"
        NEW_ADDRESS = "new_address"
        OLD_ADDRESS = "old_address"

    user = models.ForeignKey(User, models.CASCADE, related_name="letters")
    kind = models.CharField(max_length=20, choices=Kind)
    address = models.EmailField()
    language = models.CharField(max_length=10)

    def __str__(self) -> str:
        return self.kind


class UsedInvitation(models.Model):
    """Redirects the person who used an invitation link to their community. It grants nothing."""

    token_hash = models.CharField(max_length=64, unique=True)
    user = models.ForeignKey(User, models.CASCADE, related_name="+")
    community = models.ForeignKey(Community, models.CASCADE, related_name="+")

    def __str__(self) -> str:
        return str(self.user)


class DemoMark(models.Model):
    """Says that this database holds the demo's public logins, wherever it is copied to."""

    created_at = models.DateTimeField(default=timezone.now)

    def __str__(self) -> str:
        return "demo"
