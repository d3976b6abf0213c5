"""python -m tests.fuzz SECONDS [SEED]: saves an input for each kind of fault that it finds."""

import sys
import tempfile
import time
from pathlib import Path

from tests.fuzz.fuzzer import fuzz

deadline = time.monotonic() + float(sys.argv[1])
seed = int(sys.argv[2] if len(sys.argv) > 2 else time.time())
findings = fuzz(seed, iter(lambda: time.monotonic() < deadline, False))
for (reader, outcome), count in sorted(findings.outcomes.items()):
    print(f"{count:8} {reader}: {outcome}")
print(f"Seed {seed}: {findings.outcomes.total()} executions, {len(findings.faults)} faults.")
if findings.faults:
    folder = Path(tempfile.mkdtemp(prefix="portal-fuzz-"))
    for number, (fault, content) in enumerate(findings.faults.items()):
        (folder / str(number)).write_bytes(content)
        print(f"{folder / str(number)}: {fault}")
    sys.exit(1)
