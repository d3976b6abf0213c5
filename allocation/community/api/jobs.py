from typing import Any

from rest_framework import serializers
from rest_framework.generics import get_object_or_404
from rest_framework.request import Request
from rest_framework.response import Response

from allocation.community.access import ANYONE_INSIDE
from allocation.community.api.base import CommunityAPIView
from allocation.community.jobs import roles_that_may_see
from allocation.community.models import Job


class JobSerializer(serializers.ModelSerializer[Job]):
    class Meta:
        model = Job
        fields = ["id", "kind", "state", "percent_done", "message", "created_at", "finished_at"]


class JobDetail(CommunityAPIView):
    roles = {"GET": ANYONE_INSIDE}
    serializer_class = JobSerializer

    def get(self, request: Request, job_id: int, **route: Any) -> Response:
        """How far a background job has come."""
        job = get_object_or_404(self.access.community.jobs.all(), pk=job_id)
        self.access.require(*roles_that_may_see(job))
        return Response(JobSerializer(job).data)
