"""The one way from typed values to stored JSON and back.

Decimals are strings, so that no cent passes through a float.

>>> from datetime import date
>>> to_json({"day": date(2025, 3, 1), "amounts": (Decimal("1.50"),)})
{'day': '2025-03-01', 'amounts': ['1.50']}
>>> from_json(["2025-03"], tuple[Month, ...])
(Month(year=2025, number=3),)
"""

from decimal import Decimal
from typing import Any, TypeVar

from cattrs.preconf.json import make_converter

from allocation.periods import Month

_Value = TypeVar("_Value")

converter = make_converter(detailed_validation=False)
converter.register_unstructure_hook(Decimal, lambda amount: f"{amount:f}")
converter.register_structure_hook(Decimal, lambda text, _kind: Decimal(text))
converter.register_unstructure_hook(Month, str)
converter.register_structure_hook(Month, lambda text, _kind: Month.parse(text))


def to_json(value: object) -> Any:
    return converter.unstructure(value)


def from_json(stored: object, kind: type[_Value]) -> _Value:
    """Keys that `kind` does not have are passed over."""
    return converter.structure(stored, kind)
