"""Runs the modules of `suites`, each in its own process so that none inherits another's memory."""

import argparse
import os
import pkgutil
import platform
import subprocess
import sys
from importlib import import_module

from benchmarks import suites


def main() -> int:
    known = [module.name for module in pkgutil.iter_modules(suites.__path__)]
    parser = argparse.ArgumentParser(prog="python -m benchmarks")
    parser.add_argument("suites", nargs="*", help=f"default: {' '.join(known)}")
    parser.add_argument("--quick", action="store_true", help="leave out the runs at 1,000 members")
    args = parser.parse_args()
    if unknown := set(args.suites) - set(known):
        parser.error(f"no such suite: {', '.join(sorted(unknown))}")
    if len(args.suites) == 1:
        return _run(args.suites[0], quick=args.quick)
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}")
    command = [sys.executable, "-m", "benchmarks", *["--quick"] * args.quick]
    sys.stdout.flush()
    return max(abs(subprocess.call([*command, name])) for name in args.suites or known)


def _run(name: str, *, quick: bool) -> int:
    missed = 0
    for figure in import_module(f"{suites.__name__}.{name}").measure(quick=quick):
        print(figure, flush=True)
        missed += not figure.holds
    return 1 if missed else 0


sys.exit(main())
