"""A table's titles and first rows."""

import re
from functools import cached_property
from itertools import chain, islice

from allocation.readers.batches import Batch, clean
from allocation.readers.general.titles import Title, read_title
from allocation.readers.problems import quoted
from allocation.readers.table import Table

SAMPLE_ROWS = 20_000
_NUMBER = re.compile(r"[-+−]?[.,]?\d[-+\d.,eE'’\s]*(?i:[km]?wh?)?")


class Sample:
    def __init__(self, table: Table) -> None:
        self.table = table
        self.titles: dict[int, Title] = {
            at: read_title(text) for at, text in enumerate(table.titles) if text
        }

    @cached_property
    def _batches(self) -> list[Batch]:
        batches = []
        for batch in islice(self.table.batches(), 2):
            batches.append(batch)
            # A last row without a line break comes in a batch of its own.
            if len(batch.lines) * len(batch.columns) >= SAMPLE_ROWS:
                break
        return batches

    def cells(self, position: int, count: int = SAMPLE_ROWS) -> list[str]:
        parts = (clean(batch.columns[position][:count]).to_pylist() for batch in self._batches)
        return list(islice(chain.from_iterable(parts), count))

    def with_digits(self, position: int, count: int = SAMPLE_ROWS) -> list[str]:
        return [cell for cell in self.cells(position, count) if re.search(r"\d", cell)]

    def holds_numbers(self, position: int) -> bool:
        """An empty column may do so further down."""
        if filled := self.with_digits(position, 200):
            return any(map(_NUMBER.fullmatch, filled))
        return not any(len(cell) > 4 for cell in self.cells(position, 200))

    def example(self, position: int) -> str:
        cells = self.with_digits(position, 200)
        return quoted(next((c for c in cells if re.search("[1-9]", c)), cells[0] if cells else ""))

    def title(self, position: int) -> str:
        return quoted(self.table.titles[position])
