"""200 members vote within a minute while comparisons run, over HTTP against a real server.

The server is started here, on loopback: once with SQLite and its own worker, once with PostgreSQL,
Redis and a separate worker. Members are signed in beforehand. Twenty at a time, without a pause,
each opens the vote, posts a ballot and follows the redirect. Meanwhile the manager starts a new
comparison whenever the last has ended, after changing a price so that no month can be reused.
Afterwards each stored ballot is held against what that member ticked.
"""

import os
import re
import tempfile
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, redirect_stdout
from dataclasses import dataclass, field
from decimal import Decimal
from http.client import HTTPException
from io import StringIO
from multiprocessing import get_context
from pathlib import Path
from typing import Any
from urllib.parse import urlencode
from urllib.request import ProxyHandler, build_opener

import pytest

from benchmarks.installation import MANAGER_EMAIL, environment
from benchmarks.measuring import Measurement
from community_portal.environment import start_django
from tests.system import sites

_VOTERS, _AT_ONCE, _MINUTE_S = 200, 20, 60


def measure(*, quick: bool) -> Iterator[Measurement]:
    for name, start in [("SQLite", sites.default_site), ("PostgreSQL", sites.larger_site)]:
        try:
            yield from _on(name, start)
        except pytest.skip.Exception as absent:
            print(f"{'':<7}Voting on {name}: skipped, {absent}")


def _on(name: str, start: Callable[[Path], AbstractContextManager[Any]]) -> list[Measurement]:
    with (
        tempfile.TemporaryDirectory(prefix="portal-bench-") as folder,
        redirect_stdout(StringIO()),
        start(Path(folder)) as site,
        # Django's settings hold one database, so each site is driven from a new process.
        get_context("spawn").Pool(1) as pool,
    ):
        settings = environment(Path(folder, "portal-data")) | site.environment
        return pool.apply(_hold_a_vote, [name, site.url, settings])


@dataclass
class _Voter:
    session: str
    ticked: list[str]
    seconds: list[float] = field(default_factory=list)
    error: str = ""

    def vote(self, page_url: str, cast_url: str) -> None:
        from django.conf import settings

        browser = build_opener(ProxyHandler({}))

        def fetch(url: str, cookies: str, data: bytes | None = None) -> str:
            browser.addheaders = [("Cookie", cookies)]
            started = time.perf_counter()
            try:
                with browser.open(url, data, timeout=_MINUTE_S) as response:
                    return str(response.read().decode())
            finally:
                self.seconds.append(time.perf_counter() - started)

        cookies = f"{settings.SESSION_COOKIE_NAME}={self.session}"
        try:
            token = re.findall(
                r'name="csrfmiddlewaretoken" value="(\w+)"', fetch(page_url, cookies)
            )
            form = urlencode({"csrfmiddlewaretoken": token[0], "ticked": self.ticked}, doseq=True)
            cookies += f"; {settings.CSRF_COOKIE_NAME}={token[0]}"
            if not re.search(r"\b\w{4}-\w{4}-\w{4}\b", fetch(cast_url, cookies, form.encode())):
                self.error = "no receipt"
        except (OSError, HTTPException, IndexError) as error:
            self.error = repr(error)


def _hold_a_vote(name: str, site_url: str, settings: dict[str, str]) -> list[Measurement]:
    os.environ.update(settings)
    start_django()
    from django.test import Client
    from django.urls import reverse

    from allocation.community.models import Community, Job, User
    from allocation.community.prices import set_price
    from allocation.comparison.runs import start_comparison
    from benchmarks import history, readings
    from decision.models import Ballot

    readings.build(_VOTERS)
    community, manager = Community.objects.get(), User.objects.get(email=MANAGER_EMAIL)

    def compare() -> Job:
        price = Decimal(280 + community.comparisons.count()) / 1000
        set_price(community=community, actor=manager, kind="buy", per_kwh=price)
        return start_comparison(community=community, actor=manager).job

    def state(job: Job) -> str:
        return Job.objects.get(pk=job.pk).state

    def has_ended(job: Job) -> bool:
        return state(job) in (Job.State.DONE, Job.State.FAILED)

    jobs = [compare()]
    sites.wait_until(lambda: has_ended(jobs[-1]), "the first comparison")
    vote, voters = history.opened_vote(community, manager), {}
    for number, member in enumerate(community.members.select_related("user")):
        assert member.user is not None
        (client := Client()).force_login(member.user)
        voters[member.pk] = _Voter(str(client.session.session_key), history.ticks(number))
    route = [community.slug, vote.pk]
    urls = [site_url + reverse(one, args=route) for one in ("decision:vote", "decision:cast")]

    jobs.append(compare())
    sites.wait_until(lambda: state(jobs[-1]) != Job.State.QUEUED, "the second comparison")
    started = time.perf_counter()
    with ThreadPoolExecutor(_AT_ONCE) as browsers:
        casting = [browsers.submit(voter.vote, *urls) for voter in voters.values()]
        while not all(one.done() for one in casting):
            if has_ended(jobs[-1]):
                jobs.append(compare())
            time.sleep(0.1)
    took_s = time.perf_counter() - started
    sites.wait_until(lambda: has_ended(jobs[-1]), "the last comparison")

    ballots = Ballot.objects.filter(voter__vote=vote).values_list("voter__member", "ticked")
    stored = sum(set(ticked) == set(voters[member].ticked) for member, ticked in ballots)
    errors = [voter.error for voter in voters.values() if voter.error]
    errors += community.jobs.filter(state=Job.State.FAILED).values_list("message", flat=True)
    slowest_s = max(max(voter.seconds) for voter in voters.values())
    on, reasons = f"Voting on {name}", "".join(f" ({one})" for one in sorted(set(errors)))
    return [
        Measurement(work=f"{on}{reasons}", value=len(errors), unit="errors", at_most=0),
        Measurement(work=f"{on}, stored as cast", value=stored, unit="ballots", at_least=_VOTERS),
        Measurement(work=f"{on}, first to last", value=took_s, unit="s", at_most=_MINUTE_S),
        Measurement(work=f"{on}, slowest response", value=slowest_s, unit="s"),
        Measurement(work=f"{on}, running meanwhile", value=len(jobs) - 1, unit="comparisons"),
    ]
