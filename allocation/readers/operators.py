"""What the profiles of grid operators share."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from allocation.readers.columns import Column, title_key
from allocation.readers.profile import Profile


@dataclass(frozen=True, kw_only=True)
class Operator(Profile):
    """No option changes what an operator's layout fixes."""

    unit: str | None = "kWh"
    cumulative: bool | None = False
    stamped_at_end: bool | None = False
    usual_step_minutes: int | None = 15


class Pattern(Column):
    """`name` is a regular expression for the whole of a title's letters and digits."""

    def positions(self, titles: Sequence[str]) -> list[int]:
        return [at for at, title in enumerate(titles) if re.fullmatch(self.name, title_key(title))]


def optional(*titles: str) -> Column:
    return Column(titles[0], titles[1:], required=False)
