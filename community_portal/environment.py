"""Settings from environment variables. An empty one counts as not given.

A refusal never repeats the value, which may hold a password.
"""

import math
import os
from contextlib import suppress
from typing import Any
from urllib.parse import urlsplit

from django.core.exceptions import ImproperlyConfigured
from environ import Env

from allocation.errors import InputError


def text(name: str, default: str = "") -> str:
    return os.environ.get(name) or default


def flag(name: str, *, default: bool) -> bool:
    return Env().bool(name) if text(name) else default


def count(name: str, default: int) -> int:
    if not (given := text(name, str(default))).isdecimal():
        raise InputError(f"{name} must be a whole number, 0 or more.")
    return int(given)


def seconds(name: str, default: float) -> float:
    with suppress(ValueError):
        if 0 < (given := float(text(name, str(default)))) < math.inf:
            return given
    raise InputError(f"{name} must be a number of seconds, more than 0.")


def site_url() -> str:
    url = text("PORTAL_URL", "http://127.0.0.1:8000").rstrip("/")
    with suppress(ValueError):
        parts = urlsplit(url)
        is_bare = url in (f"http://{parts.netloc}", f"https://{parts.netloc}")
        if is_bare and parts.hostname and parts.port != 0:
            return url
    raise InputError(
        "PORTAL_URL must be an address without a path, such as https://portal.example.org."
    )


def database() -> dict[str, Any] | None:
    if not (url := text("DATABASE_URL")):
        return None
    with suppress(ValueError):
        config: dict[str, Any] = Env.db_url_config(url) if "://" in url else {}
        if config.get("ENGINE", "").endswith(("postgresql", "sqlite3")):
            return config
    raise InputError("DATABASE_URL must be written as postgres://user:password@host/name.")


def mail_server() -> dict[str, Any] | None:
    if not (url := text("EMAIL_URL")):
        return None
    with suppress(ImproperlyConfigured, ValueError):
        return dict(Env.email_url_config(url))
    raise InputError("EMAIL_URL must be written as smtp+tls://user:password@host:587.")
