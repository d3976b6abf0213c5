"""The API's promises as lines of words. `python -m tests.api.promises` records new ones.

A line is an operation or a shape, then ` = `, then its parts. `!` marks what a request must give,
and `state=done` is one of a field's choices.
"""

import os
from pathlib import Path

import django

PROMISED = Path(__file__).with_name("promised.txt")


def recorded():
    lines = (line.partition(" = ") for line in PROMISED.read_text().splitlines())
    return {name: set(parts.split()) for name, _equals, parts in lines}


def offered(schema):
    found = {}
    for path, methods in schema["paths"].items():
        for method, operation in methods.items():
            parts = {operation["operationId"]}
            for one in operation.get("parameters", ()):
                if one["in"] == "query":
                    parts.add(f"?{one['name']}{'!' * one.get('required', False)}")
            for status, response in operation["responses"].items():
                if status.startswith("2"):
                    parts.add(f"{status}:{_content(response)}")
            if "requestBody" in operation:
                parts.add(f"body:{_content(operation['requestBody'])}")
            found[f"{method.upper()} {path.removeprefix('/api/v1/communities/{slug}')}"] = parts
    for name, shape in schema["components"]["schemas"].items():
        required = shape.get("required", ()) if name.endswith("Request") else ()
        found[name] = {
            f"{field}:{_kind(inner)}{'!' * (field in required)}"
            for field, inner in shape["properties"].items()
        } | {
            f"{field}={choice}"
            for field, inner in shape["properties"].items()
            for choice in inner.get("enum", ())
            if choice
        }
    return found


def broken(promised, present):
    """What has gone or changed, and what a request must newly give."""
    faults = {}
    for name, parts in promised.items():
        now = present.get(name, set())
        gone = {part for part in parts - now if part.removesuffix("!") not in now}
        if wrong := gone | {part for part in now - parts if part.endswith("!")}:
            faults[name] = wrong
    return faults


def _content(message):
    for content in message.get("content", {}).values():
        return _kind(content["schema"])
    return "empty"


def _kind(shape):
    shape = shape.get("allOf", [shape])[0]
    if "$ref" in shape:
        return shape["$ref"].rpartition("/")[2]
    if "items" in shape:
        return f"[{_kind(shape['items'])}]"
    if values := shape.get("additionalProperties"):
        return f"{{{_kind(values)}}}"
    kind = shape.get("type", "any")
    return shape.get("format", kind) if kind == "string" else kind


def record():
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "tests.settings")
    django.setup()
    from community_portal.pages.api_docs import openapi_schema

    present = offered(openapi_schema())
    if faults := broken(recorded(), present):
        raise SystemExit(f"Nothing was recorded, because these promises are broken: {faults}")
    lines = (f"{name} = {' '.join(sorted(parts))}\n" for name, parts in present.items())
    PROMISED.write_text("".join(lines))


if __name__ == "__main__":
    record()
