"""The API's OpenAPI schema, and the page that shows it."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from typing import Any

from django.http import Http404, HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import render
from django.utils import translation
from django.views.decorators.http import require_safe
from drf_spectacular.generators import SchemaGenerator
from drf_spectacular.openapi import AutoSchema
from drf_spectacular.utils import OpenApiParameter, OpenApiResponse

from allocation.toolkit.api import MONTH_SCHEMA, RefusalSerializer

# In the order of a community's year, each with the packages whose views belong to it.
TOPICS = {
    "set-up": ("community_portal.accounts", "community_portal.set_up", "allocation.community"),
    "readings": ("allocation.metering", "allocation.network"),
    "comparison": ("allocation.comparison",),
    "votes": ("decision",),
    "billing": ("allocation.billing.api", "allocation.billing.delivery"),
    "payments": ("allocation.billing.payments",),
    "records": ("community_portal.pages.audit_log", "community_portal.privacy"),
}
_REFUSALS = {
    "400": "The request cannot be carried out. Nothing has changed.",
    "401": "The token is missing or unknown.",
    "403": "You lack the role.",
    "404": "There is no such thing, or none that you may see.",
}
_BODY_REFUSALS = {"415": "The body has a content type that this operation does not take."}


class PortalSchema(AutoSchema):
    def get_operation_id(self) -> str:
        name = super().get_operation_id().removeprefix("root_")
        if not self._tokenize_path():
            return f"communities_{name}"
        # `votes_open`, for a POST that acts on something and makes nothing.
        is_action = self.method == "POST" and not hasattr(self.view, "get")
        if is_action and "201" not in super()._get_response_bodies():
            return name.removesuffix("_create")
        return name

    def get_tags(self) -> list[str]:
        module = type(self.view).__module__
        return [topic for topic, packages in TOPICS.items() if module.startswith(packages)]

    def get_summary(self) -> str:
        return self._sentences()[0].removesuffix(".")

    def get_description(self) -> str:  # type: ignore[override]
        roles = getattr(self.view, "roles", {}).get(self.method)
        needs = [f"Role: {' or '.join(roles)}."] if roles else []
        return " ".join([*self._sentences()[1:], *needs])

    def get_override_parameters(self) -> list[Any]:
        month = OpenApiParameter("month", MONTH_SCHEMA, OpenApiParameter.PATH)
        return [month] if "{month}" in self.path else []

    def _get_response_bodies(self, direction: Any = "response") -> dict[str, Any]:
        has_body = self.method in ("POST", "PUT", "PATCH")
        refusals = _REFUSALS | (_BODY_REFUSALS if has_body else {})
        return super()._get_response_bodies(direction) | {
            status: self._get_response_for_code(OpenApiResponse(RefusalSerializer, why), status)
            for status, why in refusals.items()
        }

    def _sentences(self) -> list[str]:
        described = getattr(self.view, "descriptions", {}).get(getattr(self.view, "action", None))
        return re.split(r"(?<=\.)\s+", described or super().get_description(), maxsplit=1)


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


@require_safe
def schema_file(request: HttpRequest) -> HttpResponse:
    return JsonResponse(openapi_schema())


@require_safe
def docs_page(request: HttpRequest) -> HttpResponse:
    topic = request.GET.get("topic", next(iter(TOPICS)))
    if topic not in TOPICS:
        raise Http404
    context = {
        "title": "API reference",
        "topics": TOPICS,
        "topic": topic,
        "operations": [operation for operation in operations() if operation.topic == topic],
        "communities_url": request.build_absolute_uri("/api/v1/communities/"),
    }
    return render(request, "api_docs/reference.html", context)
