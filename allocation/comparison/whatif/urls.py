from django.urls import path

from allocation.comparison.whatif import views

app_name = "whatif"

_ONE = "what-ifs/<int:what_if_id>/"

urlpatterns = [
    path("what-ifs/", views.what_ifs, name="list"),
    path("what-ifs/new/<slug:kind>/", views.start, name="start"),
    path(_ONE, views.result, name="result"),
    path(f"{_ONE}members/<int:member_id>/", views.member_result, name="member"),
    path(f"{_ONE}repeat/", views.repeat, name="repeat"),
    path(f"{_ONE}remove/", views.remove, name="remove"),
    path("readings/yearly-use/", views.estimate_first_year, name="first-year"),
]
