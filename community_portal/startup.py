"""What must happen before the site's code is imported."""

import os
import secrets
import tempfile
from pathlib import Path

from allocation.errors import InputError

DEFAULT_DATA_DIR = "portal-data"
DEMO_MARKER = "DEMO.txt"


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
            "Set PORTAL_DATA_DIR to a folder that you may write to."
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
