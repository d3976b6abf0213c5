"""The first accounts: the owner of a real site, or the demo's public logins.

Only somebody who can read the server's output may create the owner.
"""

from django.conf import settings
from django.contrib.contenttypes.models import ContentType
from django.db import IntegrityError, transaction
from django.urls import reverse
from django.utils.crypto import salted_hmac
from django.utils.translation import gettext as _

from allocation.community.models import User
from allocation.errors import InputError
from allocation.toolkit.validation import one_line
from community_portal.accounts.models import DemoMark

DEMO_LOGINS = {role: f"{role}@example.org" for role in ("member", "manager", "admin")}
DEMO_PASSWORD = "sunny-demo"


def has_site_owner() -> bool:
    return User.objects.filter(is_site_owner=True).exists()


def setup_token() -> str:
    return salted_hmac("community_portal.first_run", "owner", algorithm="sha256").hexdigest()[:32]


def setup_path() -> str | None:
    """The secret page that creates the site owner, for as long as there is none."""
    return None if has_site_owner() else reverse("accounts:first-run", args=[setup_token()])


@transaction.atomic
def create_site_owner(*, name: str, email: str, password: str) -> User:
    # There is no account yet to lock, so simultaneous requests queue on a row that always exists.
    ContentType.objects.select_for_update().get(pk=ContentType.objects.get_for_model(User).pk)
    if has_site_owner():
        message = _("This site has been set up already. Sign in instead.")
        raise InputError(message, code="already_set_up")
    try:
        return User.objects.create_superuser(email, password, name=one_line(name))
    except IntegrityError as error:
        message = _("This address has an account already. Use another one.")
        raise InputError(message, code="address_taken", field="email") from error


def mark_as_demo() -> None:
    DemoMark.objects.get_or_create(pk=1)


def refuse_demo_database() -> None:
    if not settings.IS_DEMO and DemoMark.objects.exists():
        message = _(
            "This database is a copy of the demo, whose passwords are public, so it cannot "
            "be used for a real site. Start with an empty data folder or database."
        )
        raise InputError(message, code="demo_database")
