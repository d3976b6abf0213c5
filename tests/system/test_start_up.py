import os
import re
import socket
import subprocess
import sys
import sysconfig
from http.cookiejar import CookieJar
from pathlib import Path
from urllib.error import HTTPError
from urllib.parse import urlencode
from urllib.request import HTTPCookieProcessor, ProxyHandler, build_opener

import pytest

from tests.support.machine import ROOT, run_command
from tests.system.sites import clean_environment, default_site, serving


class Visitor:
    def __init__(self, site):
        self.url = site.url
        self.opener = build_opener(ProxyHandler({}), HTTPCookieProcessor(CookieJar()))

    def get(self, path, form=None):
        with self.opener.open(self.url + path, form and urlencode(form).encode()) as response:
            return response.read().decode(errors="replace")

    def sign_in(self, email, password):
        token = re.search(r'csrfmiddlewaretoken" value="(\w+)', self.get("/sign-in/"))[1]
        form = {"username": email, "password": password, "csrfmiddlewaretoken": token}
        return self.get("/sign-in/", form)


def test_a_new_installation_is_empty_private_and_keeps_its_secret(tmp_path):
    with default_site(tmp_path) as site:
        visitor = Visitor(site)
        first_link = site.setup_url.removeprefix(site.url)
        assert first_link not in visitor.get("/")
        assert "do not match" in visitor.sign_in("manager@example.org", "sunny-demo")
        with pytest.raises(HTTPError) as missing:
            visitor.get("/no-such-page/")
        assert "DEBUG" not in missing.value.read().decode()
    assert (tmp_path / "portal-data").stat().st_mode & 0o077 == 0
    with default_site(tmp_path) as site:
        assert site.setup_url.endswith(first_link)


def test_a_taken_port_is_named(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        result = run_command("serve", "--data-dir", tmp_path, "--port", taken.getsockname()[1])
    assert result.returncode == 2
    assert "--port" in result.stderr


def test_the_demo_and_a_real_site_never_share_a_folder(tmp_path):
    (tmp_path / "portal.sqlite3").write_text("a real site")
    assert run_command("demo", "--reset", "--port", 0, "--data-dir", tmp_path).returncode == 2
    assert (tmp_path / "portal.sqlite3").read_text() == "a real site"
    (tmp_path / "DEMO.txt").touch()
    assert "passwords are public" in run_command("serve", "--data-dir", tmp_path).stderr


@pytest.fixture
def installed_command(tmp_path):
    """The wheel in an environment of its own, which borrows only our dependencies."""

    def run(*arguments):
        subprocess.run([sys.executable, "-m", *map(str, arguments)], check=True, cwd=tmp_path)

    run("build", "--wheel", "--no-isolation", "--outdir", tmp_path, ROOT)
    run("venv", "--without-pip", "venv")
    python = tmp_path / "venv" / "bin" / "python"
    run("pip", "--python", python, "install", "--no-deps", "--no-index", *tmp_path.glob("*.whl"))
    packages = next((tmp_path / "venv" / "lib").glob("python*/site-packages"))
    # A path listed here is searched, but its own .pth files, which lead to the checkout, are not.
    (packages / "dependencies.pth").write_text(sysconfig.get_path("purelib") + os.linesep)
    return Path(python).with_name("community-portal")


def test_the_wheel_serves_the_demo_to_every_role(installed_command, tmp_path):
    environment = clean_environment(DATABASE_URL="postgres://127.0.0.1:1/ignored")
    with serving(tmp_path, [installed_command, "demo"], environment) as site:
        logins = re.findall(r"(\w+) +(\S+@\S+) +password: (\S+)", site.output)
        assert [role for role, *_ in logins] == ["member", "manager", "admin"]
        homes = {}
        for role, email, password in logins:
            visitor = Visitor(site)
            homes[role] = visitor.sign_in(email, password)
            assert "synthetic" in homes[role]
            for path in set(re.findall(r'(?:href|src|data-plotly)="(/[^"]*)"', homes[role])):
                assert visitor.get(path), path
    assert "Vote now" in homes["member"]
    assert "See how it adds up" in homes["member"]
    assert "Upload readings" in homes["manager"]
    assert "monthly bills" in homes["admin"]
