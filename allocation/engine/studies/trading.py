"""Each member's charge by revenue against the traditional one (Cuenca et al. 2023, Figure 5)."""

from collections import Counter, defaultdict
from typing import TypedDict

import numpy as np

from allocation.engine.core.allocate import allocate
from allocation.engine.core.drivers import Drivers
from allocation.engine.core.methods import MethodChoice
from allocation.engine.core.reasons import NotComputableError
from allocation.engine.core.window import Window
from allocation.engine.network.question import NETWORK
from allocation.engine.network.trading.environments import TRADING
from allocation.text import Reason

METHOD = "revenue_share"
TRADITIONAL = "import_share"  # the paper's equation 1


class MemberTrading(TypedDict):
    """Money is in minor units."""

    generation_kw: float
    load_kw: float
    ratio: float | None  # None for somebody who never draws
    traditional: int
    charges: dict[str, int]  # by way of trading


class EnvironmentChange(TypedDict):
    """How many members pay more and less than by tradition, and how much changes hands."""

    id: str
    pay_more: int
    pay_less: int
    moved: int


class TradingStudy:
    """Takes one window after another, so that only one is in memory."""

    def __init__(self) -> None:
        self.left_out: dict[str, Reason] = {}
        self._traditional: Counter[str] = Counter()
        self._charges: dict[str, Counter[str]] = {one.id: Counter() for one in TRADING.options}
        self._peaks_kw: dict[str, np.ndarray] = defaultdict(lambda: np.zeros(2))

    def add(self, window: Window) -> None:
        """Raises NotComputableError if there is no traditional charge, and then adds nothing."""
        drivers = Drivers(window)
        traditional = allocate(drivers, MethodChoice(TRADITIONAL, TRADITIONAL), NETWORK)
        self._traditional.update(traditional.amounts)
        for trading in list(self._charges):
            choice = MethodChoice(trading, METHOD, {TRADING.id: trading})
            try:
                self._charges[trading].update(allocate(drivers, choice, NETWORK).amounts)
            except NotComputableError as error:
                self.left_out[trading] = error.reason
                del self._charges[trading]
        output_kwh = window.export_kwh.copy()
        for stretch in window.stretches:
            plants_kwh = window.generation_kwh[stretch.slots].clip(0)
            output_kwh[:, stretch.slots] += np.outer(stretch.ownership, plants_kwh)
        peaks_kw = [(x / window.slots.hours).max(axis=1) for x in (output_kwh, window.import_kwh)]
        for member, peaks in zip(window.members, np.transpose(peaks_kw), strict=True):
            self._peaks_kw[member] = np.maximum(self._peaks_kw[member], peaks)

    def by_member(self) -> dict[str, MemberTrading]:
        return {
            member: {
                "generation_kw": round(float(output_kw), 3),
                "load_kw": round(float(load_kw), 3),
                "ratio": round(float(output_kw / load_kw), 3) if load_kw else None,
                "traditional": self._traditional[member],
                "charges": {trading: paid[member] for trading, paid in self._charges.items()},
            }
            for member, (output_kw, load_kw) in self._peaks_kw.items()
        }

    def environments(self) -> list[EnvironmentChange]:
        found: list[EnvironmentChange] = []
        for trading, paid in self._charges.items():
            changes = np.array([paid[member] - was for member, was in self._traditional.items()])
            more, less = int((changes > 0).sum()), int((changes < 0).sum())
            moved = int(changes.clip(0).sum())
            found.append({"id": trading, "pay_more": more, "pay_less": less, "moved": moved})
        return found
