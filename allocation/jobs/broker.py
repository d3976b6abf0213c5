"""The broker, which only carries nudges: nothing waits long for it, or relies on it."""

import logging
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

from celery import current_app
from django.conf import settings

TASK_NAME = "community_portal.run_job"
REDIS_TIMEOUTS = {"socket_connect_timeout": 1, "socket_timeout": 1}
_SQLITE_SCHEME = "sqla+sqlite:///"

logger = logging.getLogger(__name__)


def nudge_worker(job_id: int) -> None:
    try:
        with _connection() as broker:
            current_app.send_task(
                TASK_NAME, kwargs={"job_id": job_id}, connection=broker, ignore_result=True
            )
    except Exception as error:
        logger.warning("Job %s waits for the broker, and will be sent again: %s", job_id, error)


def waiting_messages() -> int | None:
    """How many nudges no worker has taken yet; None if the broker does not answer."""
    try:
        with _connection() as broker:
            queue = broker.default_channel.queue_declare(settings.CELERY_TASK_DEFAULT_QUEUE)
            return int(queue.message_count)
    except Exception as error:
        logger.warning("The broker does not answer: %s", error)
        return None


def forget_delivered_messages() -> None:
    """Celery's SQLite transport only hides them, so its file would grow for ever."""
    url = settings.CELERY_BROKER_URL
    if url.startswith(_SQLITE_SCHEME) and (file := Path(url.removeprefix(_SQLITE_SCHEME))).exists():
        with closing(sqlite3.connect(file)) as queue, queue:
            if queue.execute("SELECT 1 FROM sqlite_master WHERE name = 'kombu_message'").fetchall():
                queue.execute("DELETE FROM kombu_message WHERE NOT visible")


@contextmanager
def _connection() -> Iterator[Any]:
    options = {"max_retries": 0} | (REDIS_TIMEOUTS if settings.REDIS_URL else {})
    with current_app.connection_for_write(transport_options=options) as broker:
        broker.ensure_connection(max_retries=0)
        yield broker
