"""Codes from an authenticator app (TOTP, RFC 6238), and recovery codes for a lost phone."""

import re
from collections.abc import Sequence
from urllib.parse import urlsplit

import pyotp
from django.conf import settings
from django.db import transaction
from django.utils import timezone
from django.utils.crypto import constant_time_compare, get_random_string
from django.utils.translation import gettext as _

from allocation.community.access import token_hash
from allocation.community.models import Appointment, User
from allocation.errors import InputError
from community_portal.accounts import encryption, throttle
from community_portal.accounts.models import RecoveryCode, SecondFactor

_STEP_S = 30
_RECOVERY_CODES = 8
# Without the look-alikes i, l, o, 0 and 1. Sixteen of them make 79 bits, too many to try.
_RECOVERY_LETTERS = "abcdefghjkmnpqrstuvwxyz23456789"


def is_on(user: User) -> bool:
    return SecondFactor.objects.filter(user=user).exists()


def is_unreadable(user: User) -> bool:
    """The site has lost the key to the app's secret. The second step stays, by recovery code."""
    factor = SecondFactor.objects.filter(user=user).first()
    return factor is not None and encryption.decrypt(factor.secret) is None


def move_to_present_key(other_keys: Sequence[str] = ()) -> None:
    """Encrypt anew what an earlier key of the site, or one of `other_keys`, opens."""
    present, *earlier = encryption.site_keys()
    for factor in SecondFactor.objects.all():
        if not encryption.decrypt(factor.secret, [present]) and (
            secret := encryption.decrypt(factor.secret, [*earlier, *other_keys])
        ):
            SecondFactor.objects.filter(pk=factor.pk).update(secret=encryption.encrypt(secret))


def unreadable_secrets_warning() -> str:
    """Empty unless somebody's app has stopped working."""
    factors = SecondFactor.objects.select_related("user").order_by("user__email")
    if not (emails := [one.user.email for one in factors if not encryption.decrypt(one.secret)]):
        return ""
    return (
        f"The authenticator apps of {', '.join(emails)} were set up under another secret key, so "
        "their codes do not work. Start the site once with that key in PORTAL_OLD_SECRET_KEY. If "
        "it is lost, they sign in with a recovery code, or you run: "
        "community-portal recover EMAIL --clear-second-factor"
    )


def is_offered(user: User) -> bool:
    return user.is_site_owner or Appointment.objects.filter(user=user).exists()


def app_link(user: User, secret: str) -> str:
    site = urlsplit(settings.SITE_URL).hostname
    return pyotp.TOTP(secret).provisioning_uri(user.email, issuer_name=f"Community Portal {site}")


@transaction.atomic
def turn_on(*, user: User, secret: str, code: str, password: str) -> list[str]:
    """Returns the recovery codes, which cannot be shown again. The caller checks the password."""
    step = _step_of(secret, code)
    if step is None:
        message = _("This code is not right. Check your phone's clock, and try the next.")
        raise InputError(message, code="wrong_code", field="code")
    factor, is_new = SecondFactor.objects.get_or_create(
        user=user, defaults={"secret": encryption.encrypt(secret), "last_step": step}
    )
    if not is_new:
        raise InputError(_("Two-step sign-in is on already."), code="already_on")
    # A fresh salt ends the sessions that were opened with the password alone.
    user.set_password(password)
    user.save(update_fields=["password"])
    codes = [
        "-".join(get_random_string(4, _RECOVERY_LETTERS) for _group in range(4))
        for _code in range(_RECOVERY_CODES)
    ]
    RecoveryCode.objects.bulk_create(
        RecoveryCode(factor=factor, code_hash=token_hash(_plain(one))) for one in codes
    )
    return codes


def turn_off(*, user: User) -> None:
    SecondFactor.objects.filter(user=user).delete()


def use_code(*, factor: SecondFactor, code: str) -> bool:
    """Spend a code from the app or a recovery code; True for the latter. Raises InputError."""
    with throttle.guess(dict.fromkeys([throttle.CODES, throttle.CODES_A_DAY], factor.pk)):
        secret = encryption.decrypt(factor.secret)
        step = _step_of(secret, code) if secret else None
        own = SecondFactor.objects.filter(pk=factor.pk)
        if step is not None and own.filter(last_step__lt=step).update(last_step=step):
            return False
        if factor.recovery_codes.filter(code_hash=token_hash(_plain(code))).delete()[0]:
            return True
        if secret is None:
            message = _("This is none of your unused recovery codes. Check it.")
            raise InputError(message, code="wrong_recovery_code", field="code")
        message = _("This code is not right, or was used before. Try the app's next code.")
        raise InputError(message, code="wrong_code", field="code")


def _step_of(secret: str, code: str) -> int | None:
    """One step either way allows for slow fingers and a clock that is slightly off."""
    now = int(timezone.now().timestamp()) // _STEP_S
    for step in (now + 1, now, now - 1):
        if constant_time_compare(pyotp.TOTP(secret).generate_otp(step), _plain(code)):
            return step
    return None


def _plain(code: str) -> str:
    return re.sub(r"[\s-]", "", code).lower()
