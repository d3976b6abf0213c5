"""A person at a browser, who finds things by what the page says."""

import re

from playwright.sync_api import expect

from tests.support.browser import DESKTOP

PASSWORD = "eleven blue kettles"
PATIENCE_MS = 60_000


class Person:
    def __init__(self, browser, viewport=DESKTOP, **options):
        self.page = browser.new_context(viewport=viewport, **options).new_page()
        self.page.set_default_timeout(PATIENCE_MS)
        self.script_errors = []
        self.page.on("pageerror", self.script_errors.append)
        self.page.on("console", self._note_policy_violation)

    def _note_policy_violation(self, message):
        if re.search("Content.Security.Policy", message.text):
            self.script_errors.append(message.text)

    def follow(self, name):
        self.page.get_by_role("main").get_by_role("link", name=name).first.click()

    def open_tab(self, name):
        tabs = self.page.get_by_role("banner")
        tabs.get_by_role("link", name=name, exact=True).click()

    def press(self, name):
        self.page.get_by_role("main").get_by_role("button", name=name).first.click()

    def fill(self, **values):
        for name, value in values.items():
            self.page.fill(f"main [name={name}]", str(value))

    def choose(self, **values):
        for name, value in values.items():
            self.page.select_option(f"main [name={name}]", value)

    def attach(self, name, content):
        upload = {"name": name, "mimeType": "application/octet-stream", "buffer": content}
        self.page.set_input_files("main [type=file]", upload)

    def sees(self, text):
        expect(self.page.get_by_role("main")).to_contain_text(text, timeout=PATIENCE_MS)
        assert not self.script_errors, self.script_errors
        assert self.page.evaluate("document.documentElement.scrollWidth <= innerWidth")

    def sees_a_chart(self):
        self.page.locator(".plot .main-svg").first.wait_for()
        assert not self.script_errors, self.script_errors

    def download(self, link_name):
        with self.page.expect_download() as download:
            self.follow(link_name)
        assert not self.script_errors, self.script_errors
        return download.value.path().read_bytes()

    def create_account(self, url, name):
        self.page.goto(url)
        self.fill(name=name, password=PASSWORD, password_again=PASSWORD)
        email = self.page.locator("main [name=email]")
        if email.count() and email.is_editable():
            email.fill(f"{name}@example.org")
        self.press("Create my account")

    def found_community(self, site, name, *, timezone, currency):
        self.create_account(site.setup_url, "manager")
        self.sees("Create a community")
        self.fill(name=name)
        self.choose(timezone=timezone, currency=currency)
        self.press("Create the community")
