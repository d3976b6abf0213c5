"""The README and docs/: links lead somewhere, nothing is orphaned, and the commands work."""

import re
import shlex
from functools import cache
from urllib.parse import urlsplit

import pytest
from babel.messages.pofile import read_po
from markdown_it import MarkdownIt

from tests.support.machine import ROOT, run_command

README = ROOT / "README.md"
PAGES = [README, *sorted((ROOT / "docs").glob("*.md"))]


@cache
def blocks(page):
    return MarkdownIt().enable("table").parse(page.read_text(encoding="utf-8"))


def anchors(page):
    """As GitHub makes them from headings."""
    tokens = blocks(page)
    headings = [tokens[n + 1] for n, token in enumerate(tokens) if token.type == "heading_open"]
    titles = ("".join(part.content for part in heading.children) for heading in headings)
    return {re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles}


def links(page):
    """The file and the anchor of each relative link and image."""
    for block in blocks(page):
        for token in block.children or ():
            if address := token.attrGet("href") or token.attrGet("src"):
                url = urlsplit(address)
                if not url.scheme:
                    yield (page.parent / url.path).resolve() if url.path else page, url.fragment


def broken_links(page):
    return [
        (file.name, anchor)
        for file, anchor in links(page)
        if not file.is_file() or (anchor and anchor not in anchors(file))
    ]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_image_and_anchor_resolves(page):
    assert broken_links(page) == []


def test_broken_links_are_found(tmp_path):
    page = tmp_path / "page.md"
    page.write_text(
        "# The admin's `month`\n\n[a](#the-admins-month) [b](page.md#year) ![c](lost.png)\n\n"
        "| [d](lost.md) |\n|---|\n"
    )
    assert broken_links(page) == [("page.md", "year"), ("lost.png", ""), ("lost.md", "")]


def test_the_readme_lists_every_page():
    assert set(PAGES) - {file for file, _ in links(README)} == {README}


def test_every_image_and_example_is_linked():
    linked = {file for page in PAGES for file, _ in links(page)}
    assert set((ROOT / "docs").glob("*/*.*")) - linked == set()


def test_the_guides_name_buttons_and_pages_as_the_portal_does():
    with next((ROOT / "community_portal/locale/de").rglob("django.po")).open("rb") as file:
        texts = {message.id for message in read_po(file)}
    guides = " ".join(page.read_text(encoding="utf-8") for page in PAGES if "guide-" in page.name)
    paths = re.findall(r"\*\*(.+?)\*\*", " ".join(guides.split()))
    assert paths
    assert {name for path in paths for name in path.split(" → ")} - texts == set()


@pytest.mark.parametrize(
    ("command", "expected"), [("read", "chloe"), ("compare", "mid_market"), ("rank", "won")]
)
def test_the_readmes_commands_on_files_work_as_typed(command, expected):
    text = README.read_text(encoding="utf-8")
    (line,) = re.findall(rf"(?m)^\.venv/bin/community-portal ({command} .*)", text)
    result = run_command(*shlex.split(line))
    assert result.returncode == 0, result.stderr
    assert expected in result.stdout
