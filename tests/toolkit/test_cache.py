from django.db import transaction

from allocation.billing.months.cache import BillingCache
from allocation.toolkit.cache import cached
from tests.support.invoices import ready_to_issue
from tests.support.scenario import FIRST_MONTH, add_readings


def test_an_answer_is_kept_only_while_its_version_holds(transactional_db, cast):
    answers = iter(range(9))

    def ask(*versions):
        return cached("test", cast.community, iter(versions).__next__, answers.__next__)

    assert [ask("a", "a"), ask("a"), ask("b", "b")] == [0, 0, 1]
    with transaction.atomic():
        assert ask("b") == 2
    changed_meanwhile = ask("c", "d")
    assert [changed_meanwhile, ask("c", "c")] == [3, 4]


def test_drafts_follow_corrected_and_added_readings_at_once(transactional_db, cast):
    def used_kwh():
        return BillingCache(cast.community).get(FIRST_MONTH).bill_of(cast.ana.pk).energy.import_kwh

    ready_to_issue(cast)
    assert used_kwh() == 31 * 12
    add_readings(cast, 2, FIRST_MONTH, scale=2)
    assert used_kwh() == 31 * 24
    assert BillingCache(cast.community).months == [FIRST_MONTH + 1, FIRST_MONTH]
