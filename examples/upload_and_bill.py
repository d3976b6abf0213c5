#!/usr/bin/env python3
"""Upload meter readings, wait for the comparison, and fetch a month's bills.

    PORTAL_TOKEN=... python upload_and_bill.py http://127.0.0.1:8000 sunny-lane 2026-03 march.csv

The token's owner must be a manager and an admin. Only the standard library is needed.
"""

import argparse
import json
import os
import sys
import time
import uuid
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from urllib.error import HTTPError
from urllib.parse import urljoin, urlsplit
from urllib.request import Request, urlopen

PATIENCE_S = 1800


class Portal:
    def __init__(self, site: str, slug: str, token: str) -> None:
        self.root = f"{site.rstrip('/')}/api/v1/communities/{slug}/"
        self.token = token

    def call(self, path: str, body: bytes | None = None, kind: str = "application/json") -> Any:
        """A GET, or with a body a POST."""
        request = Request(urljoin(self.root, path), body, {"Content-Type": kind})
        request.add_unredirected_header("Authorization", f"Bearer {self.token}")
        try:
            with urlopen(request, timeout=300) as response:
                return json.load(response)
        except HTTPError as error:
            is_json = error.headers.get_content_type() == "application/json"
            reason = json.load(error)["detail"] if is_json else error.reason
            sys.exit(f"{request.full_url} answered {error.code}: {reason}")
        except (OSError, ValueError) as error:
            sys.exit(f"No usable answer from {request.full_url}: {error}")

    def rows(self, path: str) -> Iterator[Any]:
        page = self.call(path)
        yield from page["results"]
        while page["next"]:
            page = self.call(f"{path}?{urlsplit(page['next']).query}")
            yield from page["results"]

    def wait_for(self, job: dict[str, Any]) -> None:
        deadline = time.monotonic() + PATIENCE_S
        while job["state"] != "done":
            if job["state"] == "failed":
                sys.exit(f"The job failed: {job['message']}")
            if time.monotonic() > deadline:
                sys.exit(f"Job {job['id']} is still {job['state']}. Is the site's worker running?")
            time.sleep(0.5)
            job = self.call(f"jobs/{job['id']}/")


def upload(portal: Portal, file: Path) -> None:
    boundary, name = uuid.uuid4().hex, file.name.replace('"', "%22")
    part = f"--{boundary}\r\nContent-Disposition: form-data; name="
    head = f'{part}"store_at_once"\r\n\r\ntrue\r\n{part}"file"; filename="{name}"\r\n\r\n'
    body = head.encode() + file.read_bytes() + f"\r\n--{boundary}--\r\n".encode()
    started = portal.call("uploads/", body, f"multipart/form-data; boundary={boundary}")
    portal.wait_for(started["job"])
    done = portal.call(f"uploads/{started['id']}/")
    if done["state"] != "stored":
        reasons = [one["error"] for one in done["files"] if one["error"]]
        reasons += done["preview"]["obstacles"] if done["preview"] else []
        sys.exit(" ".join([f"{file} is not stored.", *reasons, "Open the upload in the portal."]))
    print(f"Stored {file.name}.")


def compare(portal: Portal) -> None:
    while True:
        started = portal.call("comparisons/", b"{}")
        portal.wait_for(started["job"])
        result = portal.call(f"comparisons/{started['id']}/")["result"]
        if not result["out_of_date"]:  # else it was under way before the upload
            break
    print(f"Compared {len(result['methods'])} methods on {result['total']} {result['currency']}.")


def print_bills(portal: Portal, month: str) -> None:
    for bill in portal.rows(f"billing/months/{month}/bills/"):
        state = "issued" if bill["is_issued"] else "draft"
        print(bill["member_name"], bill["gross"], bill["currency"], state, sep="\t")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("site", help="such as http://127.0.0.1:8000")
    parser.add_argument("slug", help="the community's name in its address")
    parser.add_argument("month", help="of the bills, as YYYY-MM")
    parser.add_argument("file", type=Path, help="a meter file, or a ZIP of several")
    given = parser.parse_args()
    if not (token := os.environ.get("PORTAL_TOKEN", "").strip()):
        parser.error("set PORTAL_TOKEN to a token from your account page")
    if not given.site.startswith(("http://", "https://")):
        parser.error("the site must start with http:// or https://")
    if not given.file.is_file():
        parser.error(f"there is no file {given.file}")
    portal = Portal(given.site, given.slug, token)
    upload(portal, given.file)
    compare(portal)
    print_bills(portal, given.month)


if __name__ == "__main__":
    main()
