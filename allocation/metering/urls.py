from django.urls import include, path

from allocation.metering import views

app_name = "metering"
urlpatterns = [
    path("meters/", views.meter_list, name="meters"),
    path("meters/add/", views.add, name="add-meter"),
    path("meters/by-name/", views.give_by_name, name="give-meters"),
    path("meters/<int:meter_id>/", views.edit, name="meter"),
    path("meters/<int:meter_id>/remove/", views.remove, name="remove-meter"),
    path("meters/<int:meter_id>/forget-code/", views.remove_alias, name="remove-alias"),
    path("meters/<int:meter_id>/assign/", views.assign, name="assign-meter"),
    path("meters/assignments/<int:assignment_id>/", views.edit_assignment, name="assignment"),
    path(
        "meters/assignments/<int:assignment_id>/remove/",
        views.remove_assignment,
        name="remove-assignment",
    ),
    path("meters/batteries/add/", views.edit_battery, name="add-battery"),
    path("meters/batteries/<int:battery_id>/", views.edit_battery, name="battery"),
    path("meters/batteries/<int:battery_id>/remove/", views.remove_battery, name="remove-battery"),
    path("readings/", include("allocation.metering.intake.views")),
]
