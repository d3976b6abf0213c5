"""What the site reads before Django starts: environment variables, the data folder, the secret.

A refusal never repeats the value, which may hold a password.
"""

import math
import os
import secrets
import tempfile
from contextlib import suppress
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from django.core.exceptions import ImproperlyConfigured
from environ import Env

from allocation.errors import InputError

DEFAULT_DATA_DIR = "portal-data"
DEMO_MARKER = "DEMO.txt"
_TLS_PORT, _STARTTLS_PORTS = 465, (25, 587, 2525, 2587)


def text(name: str, default: str = "") -> str:
    return os.environ.get(name) or default


def flag(name: str, *, default: bool) -> bool:
    return Env().bool(name) if text(name) else default


def count(name: str, default: int) -> int:
    if not (given := text(name, str(default))).isdecimal():
        raise _mistyped(name, "a whole number, 0 or more.")
    return int(given)


def seconds(name: str, default: float) -> float:
    with suppress(ValueError):
        if 0 < (given := float(text(name, str(default)))) < math.inf:
            return given
    raise _mistyped(name, "a number of seconds, more than 0.")


def site_url() -> str:
    url = text("PORTAL_URL", "http://127.0.0.1:8000").rstrip("/")
    with suppress(ValueError):
        parts = urlsplit(url)
        is_bare = url in (f"http://{parts.netloc}", f"https://{parts.netloc}")
        if is_bare and parts.hostname and parts.port != 0:
            return url
    raise _mistyped("PORTAL_URL", "an address without a path, such as https://portal.example.org.")


def database() -> dict[str, Any] | None:
    if not (url := text("DATABASE_URL")):
        return None
    with suppress(ValueError):
        config = Env.db_url_config(url) if "://" in url else {}
        if config.get("ENGINE", "").endswith(("postgresql", "sqlite3")):
            return config
    raise _mistyped("DATABASE_URL", "written as postgres://user:password@host/name.")


def mail_server() -> dict[str, object] | None:
    if not (url := text("EMAIL_URL")):
        return None
    with suppress(ImproperlyConfigured, ValueError):
        config = dict(Env.email_url_config(url))
        scheme = urlsplit(url).scheme
        if not scheme.startswith("smtp"):
            return config
        if config["EMAIL_HOST"]:
            return config | _smtp(scheme, config)
    raise _mistyped("EMAIL_URL", "written as smtp://user:password@host:587.")


def _smtp(scheme: str, config: dict[str, Any]) -> dict[str, object]:
    """A login always travels in TLS. The port knows better than the scheme which kind that is."""
    port = config["EMAIL_PORT"]
    at_once = bool(
        port == _TLS_PORT
        or config.get("EMAIL_USE_SSL")
        or (scheme == "smtps" and port not in _STARTTLS_PORTS)
    )
    wants_tls = config.get("EMAIL_USE_TLS") or config["EMAIL_HOST_PASSWORD"]
    return {
        "EMAIL_BACKEND": "allocation.toolkit.mail.EmailBackend",
        "EMAIL_PORT": port or (_TLS_PORT if at_once else 25),
        "EMAIL_USE_SSL": at_once,
        "EMAIL_USE_TLS": bool(wants_tls) and not at_once,
    }


def _mistyped(name: str, rule: str) -> InputError:
    return InputError(f"{name} must be {rule}", code="mistyped_setting", field=name)


def start_django() -> None:
    import django

    os.environ["DJANGO_SETTINGS_MODULE"] = "community_portal.settings"
    django.setup()


def data_dir() -> Path:
    """The folder for the database, the job queue and the secret; made private on first use."""
    folder = Path(os.environ.get("PORTAL_DATA_DIR") or DEFAULT_DATA_DIR).resolve()
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(
            f"The data folder {folder} cannot be made: {error.strerror}. "
            "Set PORTAL_DATA_DIR to a folder that you may write to.",
            code="cannot_write",
        ) from error
    return folder


def stored_secret(folder: Path) -> str:
    path = folder / "secret-key"
    if not path.exists():
        # Linking a finished file lets processes that start together agree on one secret.
        handle, draft = tempfile.mkstemp(dir=folder)
        with os.fdopen(handle, "w") as file:
            file.write(secrets.token_urlsafe(50))
        try:
            os.link(draft, path)
        except FileExistsError:
            pass
        finally:
            Path(draft).unlink()
    return path.read_text().strip()
