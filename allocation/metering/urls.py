from django.urls import path

from allocation.metering.views import batteries, meters, previews, uploads

app_name = "metering"
urlpatterns = [
    path("meters/", meters.meter_list, name="meters"),
    path("meters/add/", meters.add, name="add-meter"),
    path("meters/by-name/", meters.give_by_name, name="give-meters"),
    path("meters/<int:meter_id>/", meters.edit, name="meter"),
    path("meters/<int:meter_id>/remove/", meters.remove, name="remove-meter"),
    path("meters/<int:meter_id>/forget-code/", meters.remove_alias, name="remove-alias"),
    path("meters/<int:meter_id>/assign/", meters.assign, name="assign-meter"),
    path("meters/assignments/<int:assignment_id>/", meters.edit_assignment, name="assignment"),
    path(
        "meters/assignments/<int:assignment_id>/remove/",
        meters.remove_assignment,
        name="remove-assignment",
    ),
    path("meters/batteries/add/", batteries.edit, name="add-battery"),
    path("meters/batteries/<int:battery_id>/", batteries.edit, name="battery"),
    path("meters/batteries/<int:battery_id>/remove/", batteries.remove, name="remove-battery"),
    path("readings/", uploads.upload_list, name="uploads"),
    path("readings/examples/<slug:layout>/", uploads.example, name="example"),
    path("readings/<int:upload_id>/", previews.detail, name="upload"),
    path("readings/<int:upload_id>/files/", previews.files, name="upload-files"),
    path("readings/<int:upload_id>/files/<int:file_id>/", previews.file, name="upload-file"),
    path(
        "readings/<int:upload_id>/files/<int:file_id>/original/", uploads.original, name="original"
    ),
    path("readings/<int:upload_id>/meters/", previews.unknown_meters, name="upload-meters"),
    path("readings/<int:upload_id>/revise/", uploads.revise, name="revise-upload"),
    path("readings/<int:upload_id>/confirm/", uploads.confirm, name="confirm-upload"),
    path("readings/<int:upload_id>/undo/", uploads.undo, name="undo-upload"),
    path("readings/<int:upload_id>/discard/", uploads.discard, name="discard-upload"),
]
