from typing import Any, ClassVar

from django.contrib.auth.base_user import AbstractBaseUser, BaseUserManager
from django.db import models
from django.db.models.functions import Lower
from django.utils.translation import gettext_lazy as _

from allocation.community.models.communities import Community, offered_languages


class UserManager(BaseUserManager["User"]):
    def get_by_natural_key(self, username: str | None) -> "User":
        return self.get(email=(username or "").lower())

    def create_user(self, email: str, password: str | None = None, **fields: Any) -> "User":
        user = self.model(email=email.lower(), **fields)
        user.set_password(password)
        user.save()
        return user

    def create_superuser(self, email: str, password: str | None = None, **fields: Any) -> "User":
        return self.create_user(email, password, is_site_owner=True, **fields)


class User(AbstractBaseUser):
    """A person who can sign in. What they may see comes from their roles in each community."""

    email = models.EmailField(_("email address"), unique=True)
    name = models.CharField(_("name"), max_length=120)
    # Empty until the person chooses one.
    language = models.CharField(_("language"), max_length=10, blank=True, choices=offered_languages)
    is_active = models.BooleanField(default=True)
    # Runs the installation and may found communities; gives no view into anybody else's.
    is_site_owner = models.BooleanField(default=False)

    objects: ClassVar[UserManager] = UserManager()

    USERNAME_FIELD = EMAIL_FIELD = "email"
    REQUIRED_FIELDS = ["name"]

    class Meta:
        constraints = [models.UniqueConstraint(Lower("email"), name="user_email_unique_any_case")]

    def __str__(self) -> str:
        return self.name or self.email

    def holds(self, office: str, community: Community) -> bool:
        return self.appointments.filter(community=community, role=office).exists()
