"""What frames every page: the community's name and the links that this person may follow."""

from typing import Any

from django.conf import settings
from django.http import HttpRequest
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from allocation.community.access import ADMIN, ANYONE_INSIDE, MANAGER, MEMBER, Access
from allocation.community.models import Role
from allocation.community.questions import has_network_cost
from community_portal.accounts.first_run import DEMO_LOGINS, DEMO_PASSWORD

_NETWORK_PAGE = "community:network"
# Each section: its name, who sees it, and its pages. The first page is where it opens.
_SECTIONS: list[tuple[Any, tuple[Role, ...], dict[str, Any]]] = [
    (_("Home"), ANYONE_INSIDE, {"community-home": ""}),
    (_("My costs"), (MEMBER,), {"comparison:mine": ""}),
    (_("My bills"), (MEMBER,), {"billing:mine": ""}),
    (
        _("Set-up"),
        (MANAGER,),
        {
            "community:members": _("Members"),
            "metering:meters": _("Meters"),
            "community:shares": _("Shares"),
            "community:prices": _("Prices and costs"),
            _NETWORK_PAGE: _("Network"),
            "community:settings": _("Settings"),
        },
    ),
    (
        _("Readings"),
        (MANAGER,),
        {"metering:uploads": _("Uploads"), "quality:overview": _("Data quality")},
    ),
    (_("Compare"), (MANAGER,), {"comparison:overview": ""}),
    (_("Votes"), ANYONE_INSIDE, {"decision:votes": ""}),
    (_("Billing"), (ADMIN,), {"billing:months": _("Months"), "payments:overview": _("Payments")}),
    (
        _("Admin"),
        (ADMIN,),
        {
            "community:roles": _("Roles"),
            "privacy:former-members": _("Former members"),
            "audit-log": _("Log"),
        },
    ),
]
# Pages whose address lies under no tab's, by app. The first tab that one has is theirs.
_BELONGS_TO = {
    "whatif": ("comparison:overview", "comparison:mine"),
    "comparison": ("comparison:overview",),
    "billing": ("billing:months", "billing:mine"),
    "payments": ("payments:overview", "billing:mine"),
}


def page_frame(request: HttpRequest) -> dict[str, Any]:
    frame: dict[str, Any] = {"is_demo": settings.IS_DEMO}
    if settings.IS_DEMO:
        frame |= {"demo_logins": DEMO_LOGINS, "demo_password": DEMO_PASSWORD}
    if access := getattr(request, "access", None):
        frame |= {
            "access": access,
            "community": access.community,
            "navigation": _sections(access, request),
        }
    return frame


def _sections(access: Access, request: HttpRequest) -> list[dict[str, Any]]:
    sections: list[dict[str, Any]] = []
    for name, roles, labels in _SECTIONS:
        if access.has_any(*roles):
            pages = [
                {
                    "route": route,
                    "url": reverse(route, args=[access.community.slug]),
                    "label": label,
                }
                for route, label in labels.items()
                if route != _NETWORK_PAGE or has_network_cost(access.community)
            ]
            sections.append({"url": pages[0]["url"], "label": name, "pages": pages})
    for link in _current(sections, request):
        link["is_current"] = True
    return sections


def _current(sections: list[dict[str, Any]], request: HttpRequest) -> tuple[dict[str, Any], ...]:
    """The section and the page to mark, if there are any."""
    tabs = {page["route"]: (section, page) for section in sections for page in section["pages"]}
    # Home's address begins every other one, so it counts only when it is the whole address.
    above = [
        (section, page)
        for section, page in tabs.values()
        if request.path == page["url"]
        or (section is not sections[0] and request.path.startswith(page["url"]))
    ]
    if above:
        return max(above, key=lambda pair: len(pair[1]["url"]))
    app = request.resolver_match.namespace if request.resolver_match else ""
    return next((tabs[route] for route in _BELONGS_TO.get(app, ()) if route in tabs), ())
