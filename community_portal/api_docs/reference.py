"""The OpenAPI schema, turned into rows that a template can show."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from typing import Any

from django.utils import translation
from drf_spectacular.generators import SchemaGenerator

_Json = dict[str, Any]


@dataclass(frozen=True)
class Field:
    name: str  # a nested one as `lines[].amount`
    kind: str
    is_required: bool
    description: str

    @property
    def name_parts(self) -> list[str]:
        return self.name.split(".")


@dataclass(frozen=True)
class Operation:
    id: str
    topic: str
    method: str
    path: str
    summary: str
    description: str
    query: list[Field]
    body_type: str
    body: list[Field]
    status: str
    answer_type: str
    answer: list[Field]

    @property
    def short_path(self) -> str:
        return self.path.replace("/api/v1/communities/{slug}/", "…/")


@cache
def openapi_schema() -> _Json:
    with translation.override("en"):
        schema: _Json = SchemaGenerator().get_schema(public=True)
    return schema


@cache
def operations() -> list[Operation]:
    return [
        _operation(method, path, described)
        for path, methods in openapi_schema()["paths"].items()
        for method, described in methods.items()
    ]


def _operation(method: str, path: str, described: _Json) -> Operation:
    status = min(described["responses"])
    body_type, body = _content(described.get("requestBody", {}))
    answer_type, answer = _content(described["responses"][status])
    query = [
        Field(
            one["name"],
            _kind(one["schema"]),
            one.get("required", False),
            one.get("description", ""),
        )
        for one in described.get("parameters", ())
        if one["in"] == "query"
    ]
    return Operation(
        id=described["operationId"],
        topic=described["tags"][0],
        method=method.upper(),
        path=path,
        summary=described["summary"],
        description=described.get("description", ""),
        query=query,
        body_type=body_type,
        body=body,
        status=status,
        answer_type=answer_type,
        answer=answer,
    )


def _content(message: _Json) -> tuple[str, list[Field]]:
    for media_type, content in message.get("content", {}).items():
        return media_type, list(_fields(content["schema"]))
    return "", []


def _resolved(shape: _Json) -> _Json:
    if reference := shape.get("allOf", [shape])[0].get("$ref"):
        named: _Json = openapi_schema()["components"]["schemas"][reference.rpartition("/")[2]]
        return named | shape
    return shape


def _fields(shape: _Json, path: str = "") -> Iterator[Field]:
    shape = _resolved(shape)
    if "items" in shape:
        yield from _fields(shape["items"], f"{path}[]")
    for name, inner in shape.get("properties", {}).items():
        full_name, is_required = f"{path}.{name}".lstrip("."), name in shape.get("required", ())
        description = inner.get("description", "")
        if "enum" in inner:  # the generated list of labels only repeats the values
            description = description.partition("* `")[0].strip()
        yield Field(full_name, _kind(inner), is_required, description)
        yield from _fields(inner, full_name)


def _kind(shape: _Json) -> str:
    shape = _resolved(shape)
    if "enum" in shape:
        kind = " | ".join(f'"{value}"' for value in shape["enum"] if value is not None)
    elif "items" in shape:
        kind = f"[{_kind(shape['items'])}]"
    elif isinstance(values := shape.get("additionalProperties"), dict):
        kind = f"{{key: {_kind(values)}}}"
    elif "oneOf" in shape:
        kind = " | ".join(map(_kind, shape["oneOf"]))
    else:
        kind = str(shape.get("format", shape.get("type", "any"))).replace("double", "number")
        kind = "integer" if kind == "int64" else kind
    return f"{kind} | null" if shape.get("nullable") else kind
