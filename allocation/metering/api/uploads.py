from typing import Any

from drf_spectacular.utils import extend_schema, extend_schema_field
from rest_framework import serializers, status
from rest_framework.generics import get_object_or_404
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response

from allocation.community.access import MANAGER
from allocation.community.api.base import CommunityAPIView, MonthField
from allocation.community.api.jobs import JobSerializer
from allocation.metering import queries, uploads
from allocation.metering.api.fields import InstantField
from allocation.metering.models import Upload


class UploadSerializer(serializers.ModelSerializer[Upload]):
    job = JobSerializer(read_only=True, allow_null=True)
    start = InstantField(source="start_s")
    end = InstantField(source="end_s")

    class Meta:
        model = Upload
        fields = [
            *("id", "name", "size_bytes", "uploaded_at", "job"),
            *("stored_at", "format_id", "start", "end"),
        ]


class UploadSummarySerializer(serializers.Serializer[queries.UploadSummary]):
    meters = serializers.IntegerField()
    import_kwh = serializers.FloatField()
    export_kwh = serializers.FloatField()
    new_months = serializers.ListField(child=MonthField())
    changed_months = serializers.ListField(child=MonthField())


class UploadDetailSerializer(UploadSerializer):
    warnings = serializers.ListField(child=serializers.CharField())
    unknown_meters = serializers.ListField(child=serializers.CharField())
    question = serializers.DictField(
        allow_null=True,
        help_text="What the file leaves open: `text`, and `choices` with a `value`.",
    )
    summary = serializers.SerializerMethodField()

    class Meta(UploadSerializer.Meta):
        fields = [
            *UploadSerializer.Meta.fields,
            "warnings",
            "unknown_meters",
            "question",
            "summary",
        ]

    @extend_schema_field(UploadSummarySerializer(allow_null=True))
    def get_summary(self, upload: Upload) -> dict[str, Any] | None:
        summary = queries.summarise_upload(upload)
        return UploadSummarySerializer(summary).data if summary else None


class NewUploadSerializer(serializers.Serializer[Any]):
    file = serializers.FileField()


class RetryUploadSerializer(serializers.Serializer[Any]):
    answer = serializers.CharField(required=False, help_text="A `value` of the open question.")


class UploadList(CommunityAPIView):
    roles = {"GET": (MANAGER,), "POST": (MANAGER,)}
    serializer_class = UploadSerializer
    parser_classes = [MultiPartParser]

    @extend_schema(operation_id="uploads_list", responses=UploadSerializer(many=True))
    def get(self, request: Request, **route: Any) -> Response:
        """Uploaded files of readings, newest first."""
        page = self.paginate_queryset(self.access.community.uploads.select_related("job"))
        return self.get_paginated_response(self.get_serializer(page, many=True).data)

    @extend_schema(request=NewUploadSerializer, responses={202: UploadSerializer})
    def post(self, request: Request, **route: Any) -> Response:
        """Upload a file of readings. The `job` in the answer imports it, whole or not at all."""
        file = self.validated(NewUploadSerializer)["file"]
        upload = uploads.start_upload(
            community=self.access.community, actor=self.access.user, name=file.name, content=file
        )
        return Response(UploadSerializer(upload).data, status.HTTP_202_ACCEPTED)


class UploadDetail(CommunityAPIView):
    roles = {"GET": (MANAGER,), "DELETE": (MANAGER,)}
    serializer_class = UploadDetailSerializer

    def get(self, request: Request, upload_id: int, **route: Any) -> Response:
        """What was stored from a file, or why nothing was."""
        upload = get_object_or_404(
            self.access.community.uploads.select_related("job"), pk=upload_id
        )
        return Response(UploadDetailSerializer(upload).data)

    def delete(self, request: Request, upload_id: int, **route: Any) -> Response:
        """Forget a file whose import failed."""
        upload = get_object_or_404(self.access.community.uploads.all(), pk=upload_id)
        uploads.discard_upload(community=self.access.community, upload=upload)
        return Response(status=status.HTTP_204_NO_CONTENT)


class UploadRetry(CommunityAPIView):
    roles = {"POST": (MANAGER,)}
    serializer_class = RetryUploadSerializer

    @extend_schema(responses={202: UploadSerializer})
    def post(self, request: Request, upload_id: int, **route: Any) -> Response:
        """Import a failed file again, after adding its meters or with an answer to its question."""
        upload = uploads.retry_upload(
            community=self.access.community,
            actor=self.access.user,
            upload=get_object_or_404(self.access.community.uploads.all(), pk=upload_id),
            **self.validated(RetryUploadSerializer),
        )
        return Response(UploadSerializer(upload).data, status.HTTP_202_ACCEPTED)
