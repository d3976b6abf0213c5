"""What tests need from outside the checkout, and what happens where it is absent."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
REFERENCE_DATA = Path(os.environ.get("PORTAL_REFERENCE_DATA", ROOT.parent / "shared"))


def unavailable(reason):
    """Skip for a user; fail in CI, where everything must be there."""
    if os.environ.get("CI"):
        pytest.fail(reason)
    pytest.skip(reason)


def reference_file(relative_path):
    path = REFERENCE_DATA / relative_path
    if not path.exists():
        unavailable(f"needs {relative_path} from the reference data (set PORTAL_REFERENCE_DATA)")
    return path


def command_line(*arguments):
    return [sys.executable, "-m", "community_portal", *map(str, arguments)]


def run_command(*arguments):
    """Run `community-portal` in its own process."""
    return subprocess.run(command_line(*arguments), cwd=ROOT, capture_output=True, text=True)
