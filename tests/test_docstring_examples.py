import doctest
import re
from importlib import import_module

import pytest

from tests.support.machine import ROOT

WITH_EXAMPLES = [
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")
    for package in ("allocation", "community_portal", "decision")
    for path in sorted((ROOT / package).rglob("*.py"))
    if re.search(rb"(?m)^ *>>> ", path.read_bytes())
]


@pytest.mark.parametrize("module", WITH_EXAMPLES)
def test_the_examples_in_docstrings_give_what_they_show(module):
    failed, tried = doctest.testmod(import_module(module))
    assert tried
    assert not failed
