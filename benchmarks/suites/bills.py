"""A month's draft bills, from the database with nothing kept.

Each run deletes the kept month, then reads the set-up and December's readings, divides the costs,
stores the drafts and reads every bill back. The quickest of three runs counts.
"""

from collections.abc import Iterator

from django.db import transaction

from allocation.periods import Month
from benchmarks.community import LARGE, USUAL
from benchmarks.installation import installation
from benchmarks.measuring import Measurement, best_seconds, scaling

_MONTH = Month(2025, 12)


def measure(*, quick: bool) -> Iterator[Measurement]:
    usual_s = _seconds(USUAL)
    yield Measurement(
        work=f"A month's draft bills, {USUAL} members", value=usual_s, unit="s", at_most=1
    )
    if not quick:
        yield scaling(f"A month's draft bills, {LARGE:,} members", _seconds(LARGE), usual_s)


def _seconds(members: int) -> float:
    with installation(members) as community:
        from allocation.billing.models import CachedBillingMonth
        from allocation.billing.months.cache import BillingCache
        from allocation.community.models import Adoption

        Adoption.objects.create(
            community=community,
            question="energy",
            start=_MONTH.first_day,
            choice_key="flat_energy",
            method_id="flat_energy",
        )

        # Within a transaction, nothing is remembered from an earlier run.
        @transaction.atomic
        def draft() -> None:
            CachedBillingMonth.objects.all().delete()
            if len(BillingCache(community).get(_MONTH).bills()) != members:
                raise RuntimeError("Some members have no bill.")

        return best_seconds(draft, repeats=3)
