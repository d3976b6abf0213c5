"""Every form of every page, pressed twice, left open and saved untouched."""

import pytest
from django.db import transaction

from tests.accessibility.inspector import inspector
from tests.accessibility.states import tour_of_every_state
from tests.site.form_walk import FormWalk
from tests.support.cast import make_cast

pytestmark = [pytest.mark.django_db, pytest.mark.one_database_is_enough]


@pytest.fixture(scope="module")
def walk(django_db_setup, django_db_blocker):
    with django_db_blocker.unblock(), transaction.atomic():
        finished = tour_of_every_state(make_cast(), FormWalk)
        transaction.set_rollback(True)
    return finished


def test_a_second_press_gets_the_first_answer_and_changes_nothing(walk):
    assert walk.faults["done twice"] == set()
    assert len(walk.carried_out) > 90


def test_the_walk_gets_every_button_to_work_but_these(walk):
    store_nothing = {
        *("accounts:sign-out", "decision:find-receipt", "decision:link-find-receipt"),
        *("language", "payments:export"),
    }
    need_more_than_the_tour_has = {
        *("accounts:code", "accounts:forgotten", "accounts:two-step", "community:member-remove"),
        *("feeder:places", "load-community", "payments:batch-settle"),
    }
    assert walk.pressed - walk.carried_out <= store_nothing | need_more_than_the_tour_has


def test_every_form_shows_every_field(walk):
    assert walk.faults["field not shown"] == set()


def test_an_untouched_form_changes_nothing(walk):
    assert walk.faults["an untouched form changes something"] == set()


def test_a_form_with_stored_values_refuses_to_save_over_newer_ones(walk):
    only_suggest_values = {
        *("accounts:invitation", "community:member-import", "community:price-add"),
        *("community:share-import", "decision:adopt", "decision:adopt-another"),
        *("decision:founding", "feeder:upload", "payments:export", "payments:record"),
        "whatif:start",
    }
    assert walk.prefilled == only_suggest_values
    assert walk.faults["saves over a newer change"] == set()
    assert {"community:shares", "community:member", "billing:profile"} <= walk.guarded


def test_a_button_that_deletes_asks_first(walk):
    # Turning an account down is itself the answer to a question.
    assert walk.faults["deletes without asking"] == {"community:claim"}


def test_no_german_page_overflows_the_narrowest_phone(walk):
    with inspector() as browser:
        assert [page.where for page in walk.pages if browser.overflows(page.html, 320)] == []
        assert browser.overflows('<div style="width: 330px">Zu breit</div>', 320)
