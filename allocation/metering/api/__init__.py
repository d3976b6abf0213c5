from django.urls import path

from allocation.metering.api import batteries, meters, uploads

app_name = "metering-api"
urlpatterns = [
    path("meters/", meters.MeterList.as_view(), name="meters"),
    path("meters/<int:meter_id>/", meters.MeterDetail.as_view(), name="meter"),
    path("meters/<int:meter_id>/assignments/", meters.Assignments.as_view(), name="assignments"),
    path(
        "meters/<int:meter_id>/assignments/<int:assignment_id>/",
        meters.AssignmentDetail.as_view(),
        name="assignment",
    ),
    path("batteries/", batteries.BatteryList.as_view(), name="batteries"),
    path("batteries/<int:battery_id>/", batteries.BatteryDetail.as_view(), name="battery"),
    path("uploads/", uploads.UploadList.as_view(), name="uploads"),
    path("uploads/<int:upload_id>/", uploads.UploadDetail.as_view(), name="upload"),
    path("uploads/<int:upload_id>/answers/", uploads.Answers.as_view(), name="revise-upload"),
    path("uploads/<int:upload_id>/confirm/", uploads.Confirm.as_view(), name="confirm-upload"),
    path("uploads/<int:upload_id>/undo/", uploads.Undo.as_view(), name="undo-upload"),
]
