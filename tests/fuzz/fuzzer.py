"""Mutates valid files at random. Anything but a result or an InputError is a fault."""

import io
import random
import re
import resource
import signal
import sys
import traceback
import warnings
import zipfile
from collections import Counter
from dataclasses import dataclass, field

from allocation.errors import InputError
from tests.fuzz.seeds import seeds
from tests.support.documents import archive

_WORD = re.compile(rb'\d+|[A-Za-z]+|\d[-\d.,:T+Z]+|"[^"\n]*"|\[[^][]*\]|(?<=>)[^<]+|[^,;\n]+')
_ODD = [
    text.encode()
    for text in (
        *("", " ", "0", "-1", "1", "24", "60", "0001", "9999", "1e308", "1e-320", "1e999", "nan"),
        *("inf", "NaN", "null", "true", "[]", "{}", '""', '"', "9" * 9, "9" * 19, "9" * 5000),
        *("²", "٣", "é", "\0", "\r", "\n", "\t", ",", ";", "%s", "\\ud800", "&#0;", "[" * 2000),
        *("0001-01-01", "9999-12-31T23:59:59-14:00", "2025-03-30 02:30", "2099-12-31", "24:00"),
    )
]
_GROWTH_BYTES = 200 * 10**6


@dataclass
class Findings:
    outcomes: Counter = field(default_factory=Counter)
    # The first input for each kind of fault.
    faults: dict = field(default_factory=dict)


class _Hang(BaseException):
    pass


def fuzz(seed, rounds, files=None, hang_cpu_s=3):
    """One execution for each item of `rounds`."""
    chance, files, findings = random.Random(seed), files or seeds(), Findings()
    weights = [len(some) ** 0.6 for some in files.values()]
    before = signal.signal(signal.SIGPROF, _raise_hang)
    for _round in rounds:
        (reader,) = chance.choices(list(files), weights)
        content = chance.choice(files[reader])
        for _change in range(chance.choice([1, 1, 2, 4])):
            content = _mutated(content, chance)
        outcome = _outcome(reader, content, chance, hang_cpu_s)
        findings.outcomes[reader.__name__, outcome] += 1
        if outcome not in ("read", "refused"):
            findings.faults.setdefault(f"{reader.__name__}: {outcome}", content)
    signal.signal(signal.SIGPROF, before)
    return findings


def _raise_hang(_signal, _frame):
    raise _Hang


def _peak_bytes():
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak * (1 if sys.platform == "darwin" else 1024)


def _outcome(reader, content, chance, hang_cpu_s):
    peak, outcome = _peak_bytes(), "read"
    signal.setitimer(signal.ITIMER_PROF, hang_cpu_s)
    try:
        # NumPy only warns of an overflow.
        with warnings.catch_warnings(action="error", category=RuntimeWarning):
            reader(content, chance)
    except InputError as error:
        str(error).encode()
        outcome = "refused"
    except (KeyboardInterrupt, SystemExit):
        raise
    # A panic in a Rust library is no Exception.
    except BaseException as error:
        frames = traceback.extract_tb(error.__traceback__)
        ours = [one for one in frames if re.search("/(allocation|decision)/", one.filename)]
        last = (ours or frames)[-1]
        outcome = f"{type(error).__name__} at {last.filename}:{last.lineno}"
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)
    return "large allocation" if _peak_bytes() > peak + _GROWTH_BYTES else outcome


def _mutated(content, chance):
    if chance.random() < 0.85 and (parts := _unzipped(content)):
        names = [name for name in parts if not re.search("theme|docProps", name)]
        name = chance.choice(names or list(parts))
        return archive(parts | {name: _mutated(parts[name], chance)})
    at, kind = chance.randrange(len(content) + 1), chance.random()
    if kind < 0.65 and (word := _WORD.search(content, at)):
        others = [chance.choice(_WORD.findall(content)), b"%d" % chance.randrange(100)]
        new = chance.choice(_ODD if chance.random() < 0.6 else others)
        if chance.random() < 0.2:
            return content.replace(word[0], new, 50)
        return content[: word.start()] + new + content[word.end() :]
    if kind < 0.85:
        lines = re.split(rb"(?<=[\n>])", content)
        one, other = chance.randrange(len(lines)), chance.randrange(len(lines))
        lines[one : one + chance.randrange(3)] = lines[other : other + chance.randrange(3)]
        return b"".join(lines)
    if kind < 0.97:
        return content[:at] + chance.randbytes(1) + content[at + chance.randrange(2) :]
    return content[:at]


def _unzipped(content):
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as packed:
            return {name: packed.read(name) for name in packed.namelist()}
    # An earlier mutation may have damaged it in any way.
    except Exception:
        return {}
