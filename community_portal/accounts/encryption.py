"""Secrets that must be read again, and so cannot be hashed. They are stored as Fernet tokens.

The key follows from the site's secret key and does not reveal it, so a backup may carry it.
"""

from base64 import urlsafe_b64encode
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from cryptography.fernet import Fernet, InvalidToken
from django.conf import settings
from django.utils.crypto import salted_hmac


def site_keys() -> list[str]:
    """The present key, then those of secret keys that the site had before."""
    secrets = [settings.SECRET_KEY, settings.OLD_SECRET_KEY]
    # The generated one, on a site that has since been given PORTAL_SECRET_KEY.
    with suppress(OSError):
        secrets.append(Path(settings.DATA_DIR, "secret-key").read_text().strip())
    return [_key_from(secret) for secret in dict.fromkeys(secrets) if secret]


def encrypt(text: str) -> str:
    return Fernet(_key_from(settings.SECRET_KEY)).encrypt(text.encode()).decode()


def decrypt(token: str, keys: Sequence[str] = ()) -> str | None:
    """None if no key fits. The site's own are used unless others are given."""
    for key in keys or site_keys():
        with suppress(InvalidToken, ValueError):
            return Fernet(key).decrypt(token).decode()
    return None


def _key_from(secret: str) -> str:
    digest = salted_hmac("community_portal.stored_secrets", "", secret, algorithm="sha256").digest()
    return urlsafe_b64encode(digest).decode()
