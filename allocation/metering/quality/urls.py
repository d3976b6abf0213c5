from django.urls import path

from allocation.metering.quality import views

app_name = "quality"
urlpatterns = [
    path("quality/", views.overview, name="overview"),
    path("quality/meters/<int:meter_id>/", views.meter_detail, name="meter"),
    path("quality/unassigned/", views.unassigned_list, name="unassigned"),
    path("quality/fill/", views.fill, name="fill"),
    path("quality/undo/", views.undo, name="undo"),
]
