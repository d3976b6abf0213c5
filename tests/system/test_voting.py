"""From the invitation to the receipt in Chromium, on a phone's screen, without an account."""

import re

import pytest
from playwright.sync_api import expect

from allocation.jobs import run_queued_jobs
from decision.models import Ballot
from tests.support.browser import PHONE, chromium
from tests.support.votes import opened
from tests.system.people import Person


@pytest.fixture
def links(live_server, transactional_db, cast, settings, mailoutbox):
    settings.MAIL_IS_SET_UP, settings.SITE_URL = True, live_server.url
    opened(cast)
    run_queued_jobs()
    return [re.search(r"http://\S+", message.body)[0] for message in mailoutbox]


def test_members_vote_from_their_links_by_touch_by_keyboard_and_without_scripts(links):
    with chromium() as browser:
        by_touch(Person(browser, PHONE, has_touch=True), links[0])
        by_keyboard(Person(browser, PHONE), links[1])
        without_scripts(Person(browser, PHONE, java_script_enabled=False), links[2])
    ana, ben, cho = Ballot.objects.order_by("voter__member__name")
    assert (ana.ticked, ben.ticked) == (["stability"], ["fairness"])
    assert [ratio for _a, _b, ratio in cho.comparisons] == [3, 1 / 9, 3]


def by_touch(person, link):
    requests, screens = [], []
    person.page.on("request", lambda request: requests.append(request))
    person.page.on("framenavigated", screens.append)
    person.page.goto(link)
    person.page.get_by_label("Steady bills").tap()
    person.sees("Your cost")
    person.page.get_by_role("button", name="Cast my ballot").tap()
    person.sees("Receipt code")
    assert len(screens) == 2
    for request in requests:
        assert "stability" not in request.url
        assert "/ballot/" not in request.headers.get("referer", "")


def by_keyboard(person, link):
    page = person.page
    page.goto(link)
    for target, key in [
        (page.get_by_label("Fair rules"), "Space"),
        (page.get_by_role("button", name="Cast my ballot"), "Enter"),
    ]:
        for _ in range(10):
            page.keyboard.press("Tab")
            if target.evaluate("element => element === document.activeElement"):
                break
        expect(target).to_be_focused()
        page.keyboard.press(key)
    person.sees("Receipt code")


def without_scripts(person, link):
    person.page.goto(link)
    person.page.get_by_label("Fair rules").check()
    person.press("First see what this favours")
    person.sees("Your cost")
    person.follow("Detailed ballot")
    person.sees("Compare in pairs")
    answers = [("Fair rules", "3"), ("Steady bills", "9"), ("Bills that match real costs", "3")]
    for place, (more, by) in enumerate(answers):
        pair = person.page.locator(".pair").nth(place)
        pair.get_by_label(more).check()
        pair.get_by_label("How much more").select_option(by)
    person.press("Cast my ballot")
    person.sees("This one fits least")
    person.press("Keep my answers and cast")
    person.sees("Receipt code")
