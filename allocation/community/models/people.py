"""Members, their roles, and the invitations and claims that lead to one."""

from decimal import Decimal

from django.core.validators import MinValueValidator
from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from allocation.community.models.communities import Community, Record, User
from allocation.periods import DateRange
from allocation.toolkit.collation import NameKeyField
from allocation.toolkit.mail import Outgoing


class Role(models.TextChoices):
    MEMBER = "member", _("Member")
    MANAGER = "manager", _("Manager")
    ADMIN = "admin", _("Admin")


class Member(Record):
    """A household or business that shares the costs. It is billed whether or not it signs in."""

    community = models.ForeignKey(Community, models.CASCADE, related_name="members")
    name = models.CharField(_("name"), max_length=120)
    name_key = NameKeyField(default=b"")
    email = models.EmailField(_("email address"), blank=True)
    user = models.ForeignKey(
        User, models.SET_NULL, null=True, blank=True, related_name="memberships"
    )
    joined = models.DateField(_("first day as a member"), null=True, blank=True)
    left = models.DateField(_("first day after leaving"), null=True, blank=True)
    subscribed_kw = models.DecimalField(
        _("subscribed capacity (kW)"), max_digits=16, decimal_places=9, null=True, blank=True
    )
    network_level_kw = models.DecimalField(
        _("capacity level on the network (kW)"),
        max_digits=12,
        decimal_places=6,
        null=True,
        blank=True,
        validators=[MinValueValidator(Decimal("0.001"))],
    )

    DETAILS = ("name", "email", "joined", "left", "subscribed_kw", "network_level_kw")

    class Meta:
        ordering = ["name_key", "id"]
        constraints = [
            models.UniqueConstraint(fields=["community", "name"], name="member_name_unique"),
            models.UniqueConstraint(fields=["community", "user"], name="member_user_unique"),
            models.CheckConstraint(
                condition=models.Q(joined__lt=models.F("left")),
                name="member_joins_before_leaving",
                violation_error_message=_("Leaving must come after joining."),
            ),
            models.CheckConstraint(
                condition=models.Q(subscribed_kw__gte=0), name="member_capacity_not_negative"
            ),
        ]

    def __str__(self) -> str:
        return self.name

    @property
    def period(self) -> DateRange:
        return DateRange(self.joined, self.left)

    @property
    def key(self) -> str:
        """The member's name in the engine and in stored results; it survives renaming."""
        return str(self.pk)


class Appointment(models.Model):
    """Makes a person a manager or an admin. The member role comes from `Member.user`."""

    community = models.ForeignKey(Community, models.CASCADE, related_name="appointments")
    user = models.ForeignKey(User, models.CASCADE, related_name="appointments")
    role = models.CharField(max_length=10, choices=Role)

    class Meta:
        ordering = ["id"]
        constraints = [
            models.UniqueConstraint(
                fields=["community", "user", "role"], name="appointment_unique"
            ),
            models.CheckConstraint(
                condition=models.Q(role__in=["manager", "admin"]), name="appointment_is_an_office"
            ),
        ]

    def __str__(self) -> str:
        return f"{self.user}: {self.get_role_display()}"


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
