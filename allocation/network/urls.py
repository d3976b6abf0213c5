from django.urls import path

from allocation.network import api, views

app_name = "feeder"
urlpatterns = [
    path("network/feeder/", views.overview, name="overview"),
    path("network/feeder/upload/", views.upload, name="upload"),
    path("network/feeder/remove/", views.remove, name="remove"),
    path("network/feeder/example.csv", views.example, name="example"),
    path("network/feeder/feeder.csv", views.download, name="download"),
    path("network/feeder/meters/", views.places, name="places"),
    path("network/feeder/meters/import/", views.import_places, name="import-places"),
    path("network/feeder/buses.csv", views.download_places, name="download-places"),
]

# The site joins these to the namespaces `community` and `community-api`.
set_up_pages = [path("network/", views.edit_network, name="network")]
set_up_api = [path("network/", api.NetworkFigures.as_view(), name="network")]
