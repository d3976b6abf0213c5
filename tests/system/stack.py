"""The services of docker-compose.yml as local processes, and ways to disturb them."""

import json
import re
import secrets
import shutil
import socket
import subprocess
import sys
from contextlib import ExitStack, closing, contextmanager
from http.client import HTTPConnection
from urllib.parse import urlsplit

import psycopg2
import yaml

from tests.support.machine import ROOT, command_line, unavailable
from tests.system.sites import clean_environment, postgres_database, process, wait_until

COMPOSE_FILE = ROOT / "docker-compose.yml"
SERVICES = yaml.safe_load(COMPOSE_FILE.read_text())["services"]
STALE_S = 3
HEALTHY = {"healthy": True, "database": True, "broker": True, "scheduler": True, "worker": True}


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def health(port):
    with closing(HTTPConnection("127.0.0.1", port, timeout=30)) as server:
        server.request("GET", "/health/")
        response = server.getresponse()
        parts = json.load(response)
    assert response.status == (200 if parts["healthy"] else 503)
    return parts


class People:
    """Calls the functions of `tests.system.steps` in their process."""

    def __init__(self, child):
        self.child = child

    def do(self, *step):
        print(json.dumps(step), file=self.child.stdin, flush=True)
        return json.loads(self.child.stdout.readline())

    def see_end(self, job_id):
        wait_until(lambda: self.do("job", job_id)["state"] in ("done", "failed"), "the job", 90)
        return self.do("job", job_id)


@contextmanager
def people(folder, environment):
    command = [sys.executable, "-m", "tests.system.steps"]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, cwd=folder, env=environment, **pipes) as child:
        try:
            yield People(child)
        finally:
            child.kill()


class Stack(ExitStack):
    """Only addresses differ from the containers: each is on loopback, at a port of our own."""

    def __init__(self, folder):
        super().__init__()
        self.folder, self.running = folder, {}
        self.web_port, self.redis_port, self.mail_port = free_port(), free_port(), free_port()

    def __exit__(self, *error):
        for service in self.running:
            self.kill(service)
        return super().__exit__(*error)

    def set_up(self):
        if not shutil.which("redis-server"):
            unavailable("needs redis-server")
        self.database_url = self.enter_context(postgres_database())
        self.database = urlsplit(self.database_url)
        # Connected to another database, so that it outlasts an outage of ours.
        self.watcher = self.enter_context(
            closing(psycopg2.connect(self.database_url, dbname="postgres"))
        )
        self.watcher.autocommit = True
        self.environment = self._environment()
        self.start("redis")
        self.start("web")
        self.people = self.enter_context(people(self.folder, self.environment))
        wait_until(lambda: self._has_started("web"), "the web server")
        self.start("worker")
        self.start("scheduler")
        self.people.do("found", 4)

    def _has_started(self, service):
        output = (self.folder / service / "output.log").read_text()
        assert self.running[service].poll() is None, output
        return "Ctrl+C" in output

    def _environment(self):
        dot_env = {
            "PORTAL_SECRET_KEY": secrets.token_urlsafe(50),
            "POSTGRES_PASSWORD": secrets.token_urlsafe(),
            "PORTAL_URL": "https://portal.example.org",
            "EMAIL_URL": f"smtp://127.0.0.1:{self.mail_port}",
        }
        given = {
            name: re.sub(
                r"\$\{(\w+):(?:\?.*|-(.*))}", lambda found: dot_env.get(found[1], found[2]), value
            )
            for name, value in SERVICES["web"]["environment"].items()
        }
        given["DATABASE_URL"] = self.database_url
        given["REDIS_URL"] = f"redis://127.0.0.1:{self.redis_port}/0"
        return clean_environment(
            PYTHONPATH=str(ROOT), PORTAL_JOB_STALE_SECONDS=str(STALE_S), **given
        )

    def _local(self, command):
        addresses = {
            "0.0.0.0": "127.0.0.1",
            "8000": str(self.web_port),
            "6379": str(self.redis_port),
            "5432": str(self.database.port or 5432),
        }
        program, *arguments = (addresses.get(word, word) for word in command)
        if program == "redis-server":
            arguments += ["--bind", "127.0.0.1"]
        if program == "pg_isready":
            arguments += ["--host", self.database.hostname, "--dbname", self.database_url]
        return command_line(*arguments) if program == "community-portal" else [program, *arguments]

    def start(self, service):
        (self.folder / service).mkdir(exist_ok=True)
        command, log = (
            self._local(SERVICES[service]["command"]),
            self.folder / service / "output.log",
        )
        self.running[service] = self.enter_context(process(command, log, self.environment))

    def kill(self, service):
        self.running[service].kill()
        self.running[service].wait()

    def passes_check(self, service):
        form, *command = SERVICES[service]["healthcheck"]["test"]
        assert form == "CMD"
        code = subprocess.run(
            self._local(command), cwd=self.folder, env=self.environment
        ).returncode
        assert code in (0, 1)
        return code == 0

    def health(self):
        return health(self.web_port)

    def wait_until_healthy(self):
        wait_until(lambda: self.health() == HEALTHY, "a healthy site", 90)

    def _sessions(self, column, condition="true"):
        with self.watcher.cursor() as cursor:
            cursor.execute(
                f"SELECT {column} FROM pg_stat_activity WHERE datname = %s AND {condition}",
                [self.database.path[1:]],
            )
            return [value for (value,) in cursor]

    @contextmanager
    def holding(self, table):
        """Stop whoever writes to the table. Yields a function that waits until someone does."""
        with closing(psycopg2.connect(self.database_url)) as holder:
            holder.cursor().execute(f"LOCK TABLE {table} IN SHARE MODE")
            is_held = f"{holder.get_backend_pid()} = ANY(pg_blocking_pids(pid))"
            yield lambda: wait_until(lambda: self._sessions("pid", is_held), "a writer", 90)

    def drop_connections(self, pids=None):
        chosen = f"pid = ANY(ARRAY{pids})" if pids else "backend_type = 'client backend'"
        assert self._sessions("pg_terminate_backend(pid)", chosen)

    @contextmanager
    def database_down(self):
        allow = f"ALTER DATABASE {self.database.path[1:]} ALLOW_CONNECTIONS "
        self.watcher.cursor().execute(allow + "false")
        try:
            self.drop_connections()
            yield
        finally:
            self.watcher.cursor().execute(allow + "true")
