"""What every operation's description shares: id, summary, topic, roles and refusals."""

import re
from typing import Any

from drf_spectacular.openapi import AutoSchema
from drf_spectacular.utils import OpenApiParameter, OpenApiResponse

from allocation.community.api.errors import RefusalSerializer
from allocation.community.api.fields import MONTH_SCHEMA

# In the order of a community's year, each with the packages whose views belong to it.
TOPICS = {
    "set-up": ("community_portal.accounts", "allocation.community"),
    "readings": ("allocation.metering",),
    "comparison": ("allocation.comparison",),
    "votes": ("decision",),
    "billing": ("allocation.billing.api", "allocation.billing.delivery"),
    "payments": ("allocation.billing.payments",),
    "records": ("community_portal.audit_log", "community_portal.privacy"),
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
        return re.split(r"(?<=\.)\s+", super().get_description(), maxsplit=1)
