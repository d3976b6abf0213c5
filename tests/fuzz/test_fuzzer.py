import random

import pytest

from allocation.errors import InputError
from allocation.readers.formats import all_formats
from tests.fuzz.fuzzer import fuzz
from tests.fuzz.seeds import meter_file, seeds


class FirstChoice(random.Random):
    def choice(self, options):
        return options[0]


def test_the_seeds_are_valid_and_cover_every_format():
    read = {
        reader: [reader(content, FirstChoice()) for content in files]
        for reader, files in seeds().items()
    }
    found = {one.format_id for files in read[meter_file] for one in files}
    assert found == {one.id for one in all_formats()}


def test_a_mutated_file_gives_a_result_or_a_message():
    findings = fuzz(1, range(400))
    assert findings.faults == {}
    assert {outcome for _reader, outcome in findings.outcomes} == {"read", "refused"}


def crashes(_content, _chance):
    raise KeyError


def hangs(_content, _chance):
    while True:
        pass


def refuses(_content, _chance):
    raise InputError("No.")


@pytest.mark.parametrize(("reader", "faults"), [(crashes, 1), (hangs, 1), (refuses, 0)])
def test_the_fuzzer_notices_a_fault(reader, faults):
    assert len(fuzz(1, range(1), {reader: [b"a"]}, hang_cpu_s=0.05).faults) == faults
