from django.urls import path

from allocation.community.views import jobs

app_name = "community"
urlpatterns = [
    path("jobs/<int:job_id>/", jobs.progress, name="job"),
]
