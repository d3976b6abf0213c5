from django.urls import path

from allocation.metering import views
from allocation.metering.intake import pages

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
    path("readings/", pages.upload_list, name="uploads"),
    path("readings/examples/<slug:layout>/", pages.example, name="example"),
    path("readings/<int:upload_id>/", pages.detail, name="upload"),
    path("readings/<int:upload_id>/files/", pages.file_list, name="upload-files"),
    path("readings/<int:upload_id>/files/<int:file_id>/", pages.file_detail, name="upload-file"),
    path("readings/<int:upload_id>/files/<int:file_id>/original/", pages.original, name="original"),
    path("readings/<int:upload_id>/meters/", pages.unknown_meters, name="upload-meters"),
    path("readings/<int:upload_id>/revise/", pages.revise, name="revise-upload"),
    path("readings/<int:upload_id>/confirm/", pages.confirm, name="confirm-upload"),
    path("readings/<int:upload_id>/undo/", pages.undo, name="undo-upload"),
    path("readings/<int:upload_id>/discard/", pages.discard, name="discard-upload"),
]
