"""examples/upload_and_bill.py, in its own process against a listening server."""

import subprocess
import sys

from allocation.jobs import run_queued_jobs
from community_portal.accounts.tokens import create_token
from tests.api.january import READINGS, ok, set_up
from tests.support.machine import ROOT
from tests.system.sites import wait_until


def test_the_example_uploads_compares_and_prints_the_bills(
    live_server, transactional_db, cast, api, tmp_path
):
    client = api(cast.manager)
    root, _members = set_up(client)
    decision = {"method": "equal", "from_month": "2025-01", "reason": "Our statutes"}
    ok(client.post(f"{root}founding-decision/", decision), 201)
    token = create_token(user=cast.manager, name="example")

    def run(readings, token=token):
        file = tmp_path / "january.csv"
        file.write_text(readings)
        script = [sys.executable, "-S", ROOT / "examples" / "upload_and_bill.py"]
        child = subprocess.Popen(
            [*script, live_server.url, "mill-yard", "2025-01", file],
            env={"PORTAL_TOKEN": token},
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
        )
        try:
            # The test plays the worker.
            wait_until(lambda: run_queued_jobs() or child.poll() is not None, "the example", 60)
        finally:
            child.kill()
        return child.communicate()[0], child.returncode

    output, code = run(READINGS)
    assert code == 0, output
    assert "methods on 273.20 EUR" in output
    assert output.endswith("Ana\t136.60\tEUR\tdraft\nBen\t136.60\tEUR\tdraft\n")
    for (output, code), reason in [
        (run(READINGS, token="wrong"), "401: This token is unknown"),
        (run(READINGS.replace("ben", "stranger")), "january.csv is not stored"),
    ]:
        assert (code, reason in output, "Traceback" in output) == (1, True, False), output
