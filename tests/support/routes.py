"""Every route of the site, and who may use it by routes.txt."""

from pathlib import Path

from django.urls import get_resolver

PEOPLE = ("anonymous", "member", "manager", "admin", "outsider")


GROUPS = {
    "anyone": PEOPLE,
    "user": PEOPLE[1:],
    "founder": ("manager", "outsider"),
    "inside": ("member", "manager", "admin"),
}


def table():
    for line in Path(__file__).with_name("routes.txt").read_text().splitlines():
        if line and not line.startswith("#"):
            name, methods, roles = line.split()
            for method in methods.replace("page", "GET,POST").split(","):
                yield name, method, GROUPS.get(roles) or roles.split(",")


def routes(patterns=None, namespace="", parameters=()):
    for entry in get_resolver().url_patterns if patterns is None else patterns:
        names = (*parameters, *entry.pattern.regex.groupindex)
        if hasattr(entry, "url_patterns"):
            inner = f"{entry.namespace}:" if entry.namespace else namespace
            yield from routes(entry.url_patterns, inner, names)
        else:
            yield f"{namespace}{entry.name}", (names, entry.callback)
