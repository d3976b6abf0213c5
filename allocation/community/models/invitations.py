from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from allocation.community.mail import Outgoing
from allocation.community.models.communities import Community
from allocation.community.models.people import Member, Role
from allocation.community.models.users import User


class Invitation(Outgoing):
    """An open offer of a role. Accepting, renewing or withdrawing it deletes the row."""

    class Delivery(models.TextChoices):
        LINK = "link", _("Link made")
        SENT = "sent", _("Email sent")
        FAILED = "failed", _("Email failed")

    community = models.ForeignKey(Community, models.CASCADE, related_name="invitations")
    role = models.CharField(_("role"), max_length=10, choices=Role)
    member = models.ForeignKey(Member, models.CASCADE, null=True, related_name="invitations")
    # Empty for a member whose address is not known: they give it when they accept.
    email = models.EmailField(_("email address"), blank=True)
    token_hash = models.CharField(max_length=64, unique=True)
    # A later try at the email carries a second link, as the first may have been passed on.
    resent_token_hash = models.CharField(max_length=64, blank=True, db_index=True)
    invited_by = models.ForeignKey(User, models.SET_NULL, null=True, related_name="+")
    delivery = models.CharField(max_length=10, choices=Delivery, default=Delivery.LINK)
    created_at = models.DateTimeField(default=timezone.now)
    expires_at = models.DateTimeField()

    class Meta:
        ordering = ["id"]
        constraints = [
            models.UniqueConstraint(fields=["member"], name="invitation_one_per_member"),
            models.CheckConstraint(
                condition=models.Q(role="member", member__isnull=False)
                | (models.Q(role__in=["manager", "admin"], member=None) & ~models.Q(email="")),
                name="invitation_is_for_a_member_or_an_office",
            ),
        ]

    def __str__(self) -> str:
        return f"{self.member or self.email}: {self.get_role_display()}"

    @property
    def went_by_mail_alone(self) -> bool:
        """Whether nobody but the recipient has seen its link."""
        return self.delivery == self.Delivery.SENT and not self.resent_token_hash

    @property
    def has_expired(self) -> bool:
        return self.expires_at <= timezone.now()


class AccountClaim(models.Model):
    """An account that waits for an admin to confirm that it is this member's."""

    member = models.ForeignKey(Member, models.CASCADE, related_name="claims")
    user = models.ForeignKey(User, models.CASCADE, related_name="claims")
    created_at = models.DateTimeField(default=timezone.now)

    class Meta:
        ordering = ["id"]
        constraints = [models.UniqueConstraint(fields=["member", "user"], name="claim_unique")]

    def __str__(self) -> str:
        return f"{self.member}: {self.user.email}"
