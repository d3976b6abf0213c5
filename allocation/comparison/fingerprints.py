"""How anything worked out from a community's data tells that it is out of date.

A fingerprint is a digest of the inputs' values and the engine's version. It holds no source code
and no name of a module, class or field, so these can move and be renamed.
"""

import hashlib
import json
from collections.abc import Callable, Sequence
from dataclasses import fields, is_dataclass, replace
from datetime import date
from decimal import Decimal
from functools import cache
from typing import TypeVar
from zoneinfo import ZoneInfo

from allocation import engine
from allocation.community.models import Community
from allocation.engine.core.methods import MethodChoice
from allocation.engine.core.setup import ALWAYS, Setup, Span
from allocation.engine.core.slots import during, overlap
from allocation.engine.questions import (
    MAIN_QUESTION,
    QUESTIONS,
    fingerprint_inputs,
)
from allocation.metering.readings import store
from allocation.periods import Month
from allocation.toolkit.cache import cached

# Raise it when a comparison's months are cached in another shape. They are then worked out again,
# and no finished result becomes out of date.
CACHE_LAYOUT = 1

_Answer = TypeVar("_Answer")


def fingerprint(
    community: Community,
    setup: Setup,
    choices: Sequence[MethodChoice],
    question: str = MAIN_QUESTION.id,
) -> dict[str, str]:
    """Of a result over all months, by kind of input, so that a page can say what has changed."""
    inputs = {
        "engine": engine.VERSION,
        **fingerprint_inputs(setup, QUESTIONS[question]),
        "readings": store.readings_version(community),
        "methods": sorted(choices, key=lambda choice: choice.key),
    }
    return {name: digest(value) for name, value in inputs.items()}


def is_from_another_engine(stored: dict[str, str]) -> bool:
    """Also true of results from release 0.1.0, which did not record its engine."""
    return stored.get("engine") != digest(engine.VERSION)


class MonthFingerprints:
    """Of work on single months. Other months' readings, prices and invoices do not count."""

    def __init__(self, setup: Setup, covered_s: Span | None) -> None:
        self._setup, self._covered_s = setup, covered_s
        lasting = replace(setup, prices=(), supplier_invoices=())
        self._for_all_months = digest(engine.VERSION, CACHE_LAYOUT, lasting)

    def of(self, month: Month, block_ids: Sequence[int], *other_inputs: object) -> str:
        """A block of readings never changes, so its id stands for it."""
        setup, whole_s = self._setup, month.span_s(self._setup.zone)
        span_s = overlap(whole_s, self._covered_s or whole_s) or whole_s
        prices = [
            (valid_s, replace(one, period=ALWAYS))
            for one in setup.prices
            if (valid_s := during(span_s, setup.zone, one.period))
        ]
        invoices = [one for one in setup.supplier_invoices if one.month == month]
        return digest(self._for_all_months, span_s, block_ids, prices, invoices, other_inputs)


def cached_for_month(
    topic: str, community: Community, setup: Setup, month: Month, work: Callable[[], _Answer]
) -> _Answer:
    """An answer that rests only on its topic, the setup and the month's current readings."""

    def version() -> str:
        block_ids = store.block_ids_by_month(community).get(month, [])
        return MonthFingerprints(setup, store.covered_span_s(community)).of(month, block_ids)

    return cached(f"{topic}:{month}", community, version, work)


def digest(*values: object) -> str:
    """Numbers count by their value: 7, 7.0 and Decimal("7.00") are the same."""
    plain = json.loads(json.dumps(values, default=_plain), parse_int=float)
    return hashlib.sha256(json.dumps(plain, sort_keys=True).encode()).hexdigest()


def _plain(value: object) -> object:
    if isinstance(value, Decimal):
        return float(value)
    if isinstance(value, date | ZoneInfo):
        return str(value)
    kind: type = type(value)
    defaults = _defaults(kind)
    values = [getattr(value, name) for name, _default in defaults]
    # So that a field added at the end counts only once it is used.
    while values and values[-1] == defaults[len(values) - 1][1]:
        values.pop()
    return values


@cache
def _defaults(kind: type) -> list[tuple[str, object]]:
    if not is_dataclass(kind):
        raise TypeError(f"A fingerprint cannot hold a {kind.__name__}.")
    return [(field.name, field.default) for field in fields(kind) if field.compare]
