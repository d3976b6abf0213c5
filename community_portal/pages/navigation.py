"""What frames every page: the community's name and the links that this person may follow."""

from dataclasses import dataclass, field

from django.conf import settings
from django.http import HttpRequest
from django.urls import reverse
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from allocation.community.access import ADMIN, ANYONE_INSIDE, MANAGER, MEMBER, Access
from allocation.community.models import Role
from allocation.community.questions import has_network_cost
from community_portal.accounts.first_run import DEMO_LOGINS, DEMO_PASSWORD

_HOME_PAGE, _NETWORK_PAGE = "community-home", "community:network"
# Each section: its name, who sees it, and its pages. The first page is where it opens.
_SECTIONS: list[tuple[StrOrPromise, tuple[Role, ...], dict[str, StrOrPromise]]] = [
    (_("Home"), ANYONE_INSIDE, {_HOME_PAGE: ""}),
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


@dataclass
class Link:
    label: StrOrPromise
    url: str
    pages: list["Link"] = field(default_factory=list)
    is_current: bool = False


def page_frame(request: HttpRequest) -> dict[str, object]:
    frame: dict[str, object] = {"is_demo": settings.IS_DEMO}
    if settings.IS_DEMO:
        frame |= {"demo_logins": DEMO_LOGINS, "demo_password": DEMO_PASSWORD}
    if access := getattr(request, "access", None):
        sections = _sections(access, request)
        frame |= {"access": access, "community": access.community, "navigation": sections}
    return frame


def _sections(access: Access, request: HttpRequest) -> list[Link]:
    sections, tabs = [], dict[str, Link]()
    for name, roles, labels in _SECTIONS:
        if access.has_any(*roles):
            pages = {
                route: Link(label, reverse(route, args=[access.community.slug]))
                for route, label in labels.items()
                if route != _NETWORK_PAGE or has_network_cost(access.community)
            }
            tabs |= pages
            links = list(pages.values())
            sections.append(Link(name, links[0].url, links))
    if current := _current_page(tabs, request):
        current.is_current = True
        for section in sections:
            section.is_current = current in section.pages
    return sections


def _current_page(tabs: dict[str, Link], request: HttpRequest) -> Link | None:
    # Home's address begins every other one, so it counts only when it is the whole address.
    above = [
        page
        for route, page in tabs.items()
        if request.path == page.url or (route != _HOME_PAGE and request.path.startswith(page.url))
    ]
    if above:
        return max(above, key=lambda page: len(page.url))
    app = request.resolver_match.namespace if request.resolver_match else ""
    return next((tabs[route] for route in _BELONGS_TO.get(app, ()) if route in tabs), None)
