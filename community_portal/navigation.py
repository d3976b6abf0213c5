"""What frames every page: the community's name and the links that this person may follow."""

from typing import Any

from django.conf import settings
from django.http import HttpRequest
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from allocation.community.access import ADMIN, ANYONE_INSIDE, MANAGER, MEMBER, Access
from community_portal.demo import logins

_LINKS = [
    ("community-home", _("Home"), ANYONE_INSIDE),
    ("comparison:mine", _("My costs"), (MEMBER,)),
    ("billing:mine", _("My bills"), (MEMBER,)),
    ("community:members", _("Members"), (MANAGER,)),
    ("metering:meters", _("Meters"), (MANAGER,)),
    ("community:shares", _("Shares"), (MANAGER,)),
    ("community:prices", _("Prices and costs"), (MANAGER,)),
    ("metering:uploads", _("Readings"), (MANAGER,)),
    ("quality:overview", _("Data quality"), (MANAGER,)),
    ("comparison:overview", _("Compare"), (MANAGER,)),
    ("decision:votes", _("Votes"), ANYONE_INSIDE),
    ("billing:months", _("Billing"), (ADMIN,)),
    ("community:roles", _("Roles"), (ADMIN,)),
]


def page_frame(request: HttpRequest) -> dict[str, Any]:
    frame: dict[str, Any] = {"is_demo": settings.IS_DEMO}
    if settings.IS_DEMO:
        frame |= {"demo_logins": logins.LOGINS, "demo_password": logins.PASSWORD}
    if access := getattr(request, "access", None):
        frame |= {
            "access": access,
            "community": access.community,
            "navigation": _links(access, request.path),
        }
    return frame


def _links(access: Access, current_path: str) -> list[dict[str, Any]]:
    links: list[dict[str, Any]] = [
        {"url": reverse(route, args=[access.community.slug]), "label": label}
        for route, label, roles in _LINKS
        if access.has_any(*roles)
    ]
    parents = [link for link in links if current_path.startswith(link["url"])]
    closest = max(parents, key=lambda link: len(link["url"]), default=None)
    if closest and (closest is not links[0] or closest["url"] == current_path):
        closest["is_current"] = True
    return links
