from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import serializers, status
from rest_framework.generics import get_object_or_404
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response

from allocation.community.access import MANAGER
from allocation.community.api.base import CommunityAPIView
from allocation.metering import queries, uploads
from allocation.metering.api.previews import UploadDetailSerializer, UploadSerializer
from allocation.metering.intake.meter_choices import Action, MeterChoice
from allocation.metering.intake.questions import Answer
from allocation.metering.models import Upload


class NewUploadSerializer(serializers.Serializer[Any]):
    file = serializers.ListField(
        child=serializers.FileField(allow_empty_file=True),
        allow_empty=False,
        help_text="Repeat the field for several files.",
    )
    store_at_once = serializers.BooleanField(
        default=False, help_text="Store without confirmation as soon as nothing needs asking."
    )


class FileAnswerSerializer(serializers.Serializer[Any]):
    file = serializers.IntegerField()
    option = serializers.CharField()
    value = serializers.CharField()
    for_similar = serializers.BooleanField(
        default=False, help_text="Also for the other files in which the question stands alike."
    )


class MeterChoiceSerializer(serializers.Serializer[Any]):
    code = serializers.CharField()
    action = serializers.ChoiceField(Action.choices)
    meter = serializers.IntegerField(required=False, help_text="For the action `meter`.")
    member = serializers.IntegerField(required=False, help_text="For the action `member`.")
    kwp = serializers.DecimalField(10, 3, required=False, help_text="For the action `plant`.")


class UploadAnswersSerializer(serializers.Serializer[Any]):
    answers = FileAnswerSerializer(many=True, required=False)
    meters = MeterChoiceSerializer(many=True, required=False)
    remaining_meters = serializers.CharField(
        required=False, help_text="`new_member` or `skip`, for every undecided meter."
    )
    leave_out = serializers.ListField(child=serializers.IntegerField(), required=False)
    take_in = serializers.ListField(child=serializers.IntegerField(), required=False)
    later_file_wins = serializers.BooleanField(allow_null=True, default=None)


class UploadConfirmationSerializer(serializers.Serializer[Any]):
    preview = serializers.IntegerField(
        source="preview_id",
        required=False,
        help_text="Refuse if this is not the `id` of the latest preview.",
    )


class UploadList(CommunityAPIView):
    roles = {"GET": (MANAGER,), "POST": (MANAGER,)}
    serializer_class = UploadSerializer
    parser_classes = [MultiPartParser]

    @extend_schema(responses=UploadSerializer(many=True))
    def get(self, request: Request, **route: Any) -> Response:
        """Uploads, newest first."""
        return self.paged(queries.listed_uploads(self.access.community))

    @extend_schema(request=NewUploadSerializer, responses={202: UploadSerializer})
    def post(self, request: Request, **route: Any) -> Response:
        """Upload files or ZIP archives. The `job` in the answer makes the preview."""
        given = self.validated(NewUploadSerializer)
        upload = uploads.start_upload(
            **self.acting,
            files=[(file.name, file) for file in given["file"]],
            store_at_once=given["store_at_once"],
        )
        return Response(UploadSerializer(upload).data, status.HTTP_202_ACCEPTED)


class _OneUpload(CommunityAPIView):
    roles: dict[str, Any] = {"POST": (MANAGER,)}

    def upload(self) -> Upload:
        listed = self.access.community.uploads.select_related("job")
        return get_object_or_404(listed, pk=self.kwargs["upload_id"])

    def scope(self) -> dict[str, Any]:
        access = self.access
        return {"community": access.community, "actor": access.user, "upload": self.upload()}


class UploadDetail(_OneUpload):
    roles = {"GET": (MANAGER,), "DELETE": (MANAGER,)}
    serializer_class = UploadDetailSerializer

    def get(self, request: Request, **route: Any) -> Response:
        """The files and the preview: what storing would do, or did."""
        return Response(UploadDetailSerializer(self.upload()).data)

    def delete(self, request: Request, **route: Any) -> Response:
        """Forget an upload that was not stored."""
        uploads.discard_upload(community=self.access.community, upload=self.upload())
        return Response(status=status.HTTP_204_NO_CONTENT)


class Answers(_OneUpload):
    serializer_class = UploadAnswersSerializer

    @extend_schema(responses={202: UploadSerializer})
    def post(self, request: Request, **route: Any) -> Response:
        """Answer questions, decide unknown meters or leave files out. A new preview follows."""
        scope, given = self.scope(), self.validated(UploadAnswersSerializer)
        answers = [Answer(**answer) for answer in given.pop("answers", ())]
        meters = {}
        for row in given.pop("meters", ()):
            code, kwp = row.pop("code"), row.pop("kwp", None)
            meters[code] = MeterChoice(**row, kwp=None if kwp is None else f"{kwp.normalize():f}")
        upload = uploads.revise_upload(**scope, answers=answers, meters=meters, **given)
        return Response(UploadSerializer(upload).data, status.HTTP_202_ACCEPTED)


class Confirm(_OneUpload):
    serializer_class = UploadConfirmationSerializer

    @extend_schema(responses={202: UploadSerializer})
    def post(self, request: Request, **route: Any) -> Response:
        """Store what the preview shows. If that no longer holds, the job makes a new preview."""
        upload = uploads.confirm_upload(
            **self.scope(), **self.validated(UploadConfirmationSerializer)
        )
        return Response(UploadSerializer(upload).data, status.HTTP_202_ACCEPTED)


class Undo(_OneUpload):
    serializer_class = UploadSerializer

    @extend_schema(request=None)
    def post(self, request: Request, **route: Any) -> Response:
        """Take a stored upload back, with the estimates for gaps that were made from it."""
        return Response(UploadSerializer(uploads.undo_upload(**self.scope())).data)
