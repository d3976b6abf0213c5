from django.urls import path

from allocation.community.api import jobs

app_name = "community-api"
urlpatterns = [
    path("jobs/<int:job_id>/", jobs.JobDetail.as_view(), name="job"),
]
