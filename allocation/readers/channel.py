"""What a value column measures."""

from collections.abc import Iterable
from dataclasses import dataclass

from allocation.engine.series import Direction
from allocation.readers.problems import quoted
from allocation.readers.units import POWER_UNITS
from allocation.text import first_few
from allocation.text import gettext as _


@dataclass(frozen=True)
class Channel:
    """If `signed`, a negative value flows the other way."""

    meter: str | None
    direction: Direction
    signed: bool = False
    # None leaves it to the options.
    unit: str | None = None
    # The column that says whether the value was measured.
    quality_at: int | None = None

    @property
    def is_power(self) -> bool:
        return self.unit in POWER_UNITS


def shown_meter(meter: str | None) -> str:
    return _("(no name)") if meter is None else quoted(meter)


def shown_meters(meters: Iterable[str | None]) -> str:
    """The first few, each once. Empty if there are none."""
    return first_few([shown_meter(meter) for meter in dict.fromkeys(meters)])
