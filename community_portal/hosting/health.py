"""Whether the components of a site are alive.

Workers and schedulers leave their heartbeats beside the queue, in Redis or in the data folder.
In the database, a long transaction on SQLite would silence them.
"""

import logging
import socket
import time
from contextlib import suppress
from pathlib import Path

import redis
from django.conf import settings
from django.db import Error as DatabaseError
from django.http import HttpRequest, JsonResponse
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_safe

from allocation.community.models import Job
from allocation.jobs.broker import REDIS_TIMEOUTS, waiting_messages

PROCESSES = ("scheduler", "worker")

logger = logging.getLogger(__name__)


@require_safe
@never_cache
def health_page(request: HttpRequest) -> JsonResponse:
    parts = check_components()
    is_healthy = all(parts.values())
    return JsonResponse({"healthy": is_healthy, **parts}, status=200 if is_healthy else 503)


def check_components(*, on_this_host: bool = False) -> dict[str, bool]:
    has_broker = waiting_messages() is not None
    at_host = f"@{socket.gethostname()}" if on_this_host else ""
    alive = {process: has_broker and _is_alive(process + at_host) for process in PROCESSES}
    return {"database": _database_answers(), "broker": has_broker, **alive}


def record_heartbeat(process: str) -> None:
    try:
        for name in (process, f"{process}@{socket.gethostname()}"):
            if settings.REDIS_URL:
                with _redis() as server:
                    server.set(_key(name), 1, px=round(settings.JOB_STALE_AFTER_S * 1000))
            else:
                _file(name).parent.mkdir(exist_ok=True)
                _file(name).touch()
    except (OSError, redis.RedisError) as error:
        logger.warning("The %s cannot show that it is alive: %s", process, error)


def _is_alive(name: str) -> bool:
    with suppress(OSError, redis.RedisError):
        if settings.REDIS_URL:
            with _redis() as server:
                return bool(server.exists(_key(name)))
        return time.time() - _file(name).stat().st_mtime < settings.JOB_STALE_AFTER_S
    return False


def _database_answers() -> bool:
    try:
        Job.objects.exists()
    except DatabaseError as error:
        logger.warning("The database does not answer: %s", str(error).strip())
        return False
    return True


def _key(name: str) -> str:
    return f"{settings.CELERY_TASK_DEFAULT_QUEUE}:alive:{name}"


def _file(name: str) -> Path:
    return Path(settings.DATA_DIR, "alive", name)


def _redis() -> redis.Redis:
    return redis.Redis.from_url(settings.REDIS_URL, **REDIS_TIMEOUTS)
