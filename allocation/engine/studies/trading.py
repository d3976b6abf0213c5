"""Each member's charge by revenue against the traditional one (Cuenca et al. 2023, Figure 5)."""

from collections import Counter, defaultdict
from typing import Any

import numpy as np

from allocation.engine.core.allocate import allocate
from allocation.engine.core.drivers import Drivers
from allocation.engine.core.methods import MethodChoice
from allocation.engine.core.reasons import NotComputableError, Reason
from allocation.engine.core.window import Window
from allocation.engine.network.question import NETWORK
from allocation.engine.network.trading.environments import TRADING

METHOD = "revenue_share"
TRADITIONAL = "import_share"  # the paper's equation 1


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

    def by_member(self) -> dict[str, dict[str, Any]]:
        """Plain JSON, with money in minor units. Who never draws has no ratio."""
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

    def environments(self) -> list[dict[str, Any]]:
        """How many pay more and less, and how much changes hands, in minor units."""
        found = []
        for trading, paid in self._charges.items():
            changes = np.array([paid[member] - was for member, was in self._traditional.items()])
            counts = {"pay_more": int((changes > 0).sum()), "pay_less": int((changes < 0).sum())}
            found.append({"id": trading, **counts, "moved": int(changes.clip(0).sum())})
        return found
