"""A member's pages, mails and PDFs in a marked language: no text of ours is outside the marks."""

import io
import json
import re
from html.parser import HTMLParser

from babel import dates
from django.test import Client
from pypdf import PdfReader

from allocation.community.models import Community
from tests.support.page_walk import furnish, strings_in, walk

READ_OUT = {"alt", "aria-label", "placeholder", "title", "label", "data-label"}
DECIMAL_COMMA = re.compile(r"(^|[:=] ?)-?\d+,\d+(%|px|;|&|$)")
# What the scenario's people typed, names that no language changes, and Django's own German.
NOT_OURS = """
    Elm Street Energy Cooperative Exampleton AB ABNA ana ben cho Ana Dee Vote Again Variant Why
    Because lane grid Community Portal English Deutsch Français Español kWh kW CET CEST TOPSIS PDF
    Altes Neues Passwort
"""
MONTHS = [
    name.rstrip(".")
    for width in ("wide", "abbreviated")
    for name in dates.get_month_names(width, locale="de").values()
]


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.text, self.commas, self.tag = "", [], ""
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tag, attributes = tag, dict(attributes)
        for name, value in attributes.items():
            if name in READ_OUT:
                self.text += f"\n{value}\n"
            elif DECIMAL_COMMA.search(value or "") and attributes.get("class") != "number":
                self.commas.append((tag, name, value))

    def handle_endtag(self, tag):
        self.tag = ""

    def handle_data(self, data):
        if self.tag == "script":
            self.text += "\n".join(shown_in(json.loads(data)))
        elif self.tag not in ("code", "pre"):
            self.text += f"\n{data}\n"


def shown_in(figure):
    for key, value in figure.items() if isinstance(figure, dict) else enumerate(figure):
        if key in ("text", "name", "ticktext", "hovertext", "x", "y"):
            yield from (text.replace("<br>", " ") for text in strings_in(value))
        elif isinstance(value, dict | list):
            yield from shown_in(value)


def unmarked(text):
    while (shorter := re.sub(r"‹[^‹›]*›", "\n", text)) != text:
        text = shorter
    text = re.sub(r"\S*[@/_\d]\S*", "", text)
    return set(re.findall(r"\w{2,}", text)) - {*NOT_OURS.split(), *MONTHS}


def pdf_text(content):
    return "\n".join(page.extract_text() for page in PdfReader(io.BytesIO(content)).pages)


def test_all_that_a_member_reads_is_translated(
    cast, signed_in, marked_german, settings, mailoutbox
):
    settings.MAIL_IS_SET_UP = True
    Community.objects.update(language="de")
    cast.community.refresh_from_db()
    arguments, open_vote_id = furnish(cast)
    client = signed_in(cast.ana.user)
    client.cookies["portal_language"] = "de"
    texts, commas = {}, {}
    for url, response, body in walk(client, "member", arguments, open_vote_id):
        kind = response.get("Content-Type", "")
        if "html" in kind and body and not url.startswith(("/api/", "/health/")):
            assert b'<html lang="de"' in body or b"<html" not in body
            page = Page(body.decode())
            texts[url, "page"] = page.text
            commas |= dict.fromkeys(page.commas, url)
        elif "pdf" in kind:
            texts[url, "pdf"] = pdf_text(body)
    for mail in mailoutbox:
        texts[mail.subject, "mail"] = f"{mail.subject}\n{mail.body}"
        for link in re.findall(r"http://[^/]+(/\S+)", mail.body):
            if (response := Client().get(link)).status_code == 200:
                texts[link, "link"] = Page(response.text).text

    assert {kind for _place, kind in texts} == {"page", "pdf", "mail", "link"}
    assert {word: place for place, text in texts.items() for word in unmarked(text)} == {}
    assert commas == {}


def test_the_sweep_notices_english_and_a_decimal_comma():
    page = Page('<p title="Close">‹Paid ‹twice›› today</p><rect width="1,5%" x="1.5"/>')
    assert unmarked(page.text) == {"Close", "today"}
    assert page.commas == [("rect", "width", "1,5%")]
