"""Real installations in their own processes, on throwaway data."""

import getpass
import os
import re
import subprocess
import time
import uuid
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import urlsplit

import psycopg2
import redis

from tests.support.machine import ROOT, command_line, unavailable

START_TIMEOUT_S = 180


@dataclass
class Site:
    process: subprocess.Popen
    log: Path
    environment: dict

    @property
    def output(self):
        return self.log.read_text()

    @property
    def url(self):
        return re.search(r"is at (http://\S+)/", self.output)[1]

    @property
    def setup_url(self):
        return re.search(r"first account, open (\S+)", self.output)[1]


def clean_environment(**settings):
    ours = ("PORTAL_", "DJANGO_", "DATABASE_URL", "REDIS_URL", "EMAIL_URL", "PYTHONPATH")
    inherited = {name: value for name, value in os.environ.items() if not name.startswith(ours)}
    return inherited | settings


def wait_until(condition, what, timeout_s=START_TIMEOUT_S):
    deadline = time.monotonic() + timeout_s
    while not (result := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.1)
    return result


@contextmanager
def process(command, log, environment):
    with log.open("w") as output:
        child = subprocess.Popen(
            command, cwd=log.parent, env=environment, stdout=output, stderr=subprocess.STDOUT
        )
    try:
        yield child
    finally:
        child.terminate()
        try:
            child.wait(15)
        except subprocess.TimeoutExpired:
            child.kill()
            child.wait()
        print(f"--- {log.name}\n{log.read_text()}")


@contextmanager
def serving(folder, command, environment):
    log = folder / "server.log"
    with process([*command, "--port", "0"], log, environment) as child:
        wait_until(lambda: "Ctrl+C" in log.read_text() or child.poll() is not None, "the server")
        assert child.poll() is None, log.read_text()
        yield Site(child, log, environment)


def default_site(folder, command="serve", **settings):
    """SQLite, and the worker that the command starts by itself."""
    environment = clean_environment(PYTHONPATH=str(ROOT), **settings)
    return serving(folder, command_line(command), environment)


@contextmanager
def larger_site(folder):
    """PostgreSQL and Redis, with the worker in its own process and its own folder."""
    with ExitStack() as stack:
        environment = clean_environment(
            PYTHONPATH=str(ROOT),
            DATABASE_URL=stack.enter_context(postgres_database()),
            **stack.enter_context(redis_queue()),
        )
        site = stack.enter_context(
            serving(folder, command_line("serve", "--no-worker"), environment)
        )
        (folder / "worker").mkdir()
        stack.enter_context(
            process(command_line("worker"), folder / "worker" / "worker.log", environment)
        )
        yield site


@contextmanager
def postgres_database():
    default = f"postgres://{getpass.getuser()}@127.0.0.1:5432/postgres"
    server_url = os.environ.get("TEST_POSTGRES_URL", default)
    name = f"portal_test_{uuid.uuid4().hex}"
    with ExitStack() as stack:
        try:
            server = stack.enter_context(closing(psycopg2.connect(server_url, connect_timeout=3)))
            server.autocommit = True
            server.cursor().execute(f"CREATE DATABASE {name}")
        except psycopg2.Error:
            unavailable("needs a PostgreSQL login that may create databases (TEST_POSTGRES_URL)")
        stack.callback(server.cursor().execute, f"DROP DATABASE {name} WITH (FORCE)")
        yield urlsplit(server_url)._replace(path=f"/{name}").geturl()


@contextmanager
def redis_queue():
    url = os.environ.get("TEST_REDIS_URL", "redis://127.0.0.1:6379/0")
    queue = f"portal-test-{uuid.uuid4().hex}"
    with redis.Redis.from_url(url, socket_connect_timeout=3) as server:
        try:
            server.ping()
        except redis.RedisError:
            unavailable("needs Redis (TEST_REDIS_URL)")
        try:
            yield {"REDIS_URL": url, "PORTAL_QUEUE": queue}
        finally:
            server.delete(queue, f"_kombu.binding.{queue}", *server.keys(f"{queue}:*"))
