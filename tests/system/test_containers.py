"""What the container files promise. test_larger_site.py runs their commands."""

import re

from tests.support.machine import ROOT
from tests.system.stack import COMPOSE_FILE, SERVICES


def test_no_secret_has_a_default():
    secrets = [
        value
        for service in SERVICES.values()
        for name, value in service.get("environment", {}).items()
        if re.search("SECRET|PASSWORD", name) and value != "${PORTAL_OLD_SECRET_KEY:-}"
    ]
    assert secrets
    assert all(re.fullmatch(r"\$\{\w+:\?[^}]+}", value) for value in secrets)


def test_the_example_names_every_variable_and_no_value():
    example = dict(re.findall(r"^(\w+)=(.*)$", (ROOT / ".env.example").read_text(), re.M))
    assert example == dict.fromkeys(re.findall(r"\$\{(\w+)", COMPOSE_FILE.read_text()), "")


def test_only_the_web_server_is_published_and_only_on_loopback():
    published = {name: one["ports"] for name, one in SERVICES.items() if "ports" in one}
    assert published == {"web": ["127.0.0.1:8000:8000"]}


def test_the_image_drops_root_and_keeps_its_data_on_the_volume():
    dockerfile = (ROOT / "Dockerfile").read_text()
    assert re.findall(r"^USER (\S+)", dockerfile, re.M) == ["portal"]
    folder = re.search(r"PORTAL_DATA_DIR=(\S+)", dockerfile)[1]
    assert SERVICES["web"]["volumes"] == [f"portal-data:{folder}"]
