from django.urls import include, path

from allocation.comparison.questions import PLUGINS
from allocation.comparison.views import manager, member

app_name = "comparison"

_ONE_MEMBER = "compare/members/<int:member_id>/"

urlpatterns = [
    path("costs/", member.my_costs, name="mine"),
    path("costs/months/", member.my_months, name="months"),
    path("costs/months.csv", member.my_months_csv, name="months-csv"),
    path("costs/methods/<slug:key>/", member.method, name="method"),
    path("costs/everyone/", member.everyone_page, name="everyone"),
    path("compare/", manager.overview, name="overview"),
    path("compare/start/", manager.start, name="start"),
    path("compare/methods/", manager.methods, name="settings"),
    path("compare/methods/<slug:key>/", manager.change, name="method-settings"),
    path("compare/methods/<slug:key>/variant/", manager.add, name="variant-add"),
    path("compare/methods/<slug:key>/remove/", manager.remove, name="variant-remove"),
    path("compare/members/", manager.members, name="members"),
    path("compare/members.csv", manager.members_csv, name="members-csv"),
    path(_ONE_MEMBER, member.their_costs, name="member-costs"),
    path(f"{_ONE_MEMBER}months/", member.their_months, name="member-months"),
    path(f"{_ONE_MEMBER}months.csv", member.their_months_csv, name="member-months-csv"),
    path(f"{_ONE_MEMBER}methods/<slug:key>/", member.their_method, name="member-method"),
    *(path("", include(module)) for plugin in PLUGINS.values() for module in plugin.urls),
]
