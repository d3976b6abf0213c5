"""Uploads and their previews in the API."""

from typing import Any

from drf_spectacular.utils import extend_schema, extend_schema_field
from rest_framework import serializers
from rest_framework.generics import get_object_or_404
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response

from allocation.community.access import MANAGER
from allocation.community.api.base import CommunityAPIView, every_method
from allocation.community.api.communities import JobSerializer
from allocation.metering import queries, uploads
from allocation.metering.intake.meter_choices import Action, MeterChoice
from allocation.metering.intake.questions import Answer
from allocation.metering.models import PriceSeries, Upload, UploadedFile
from allocation.toolkit.api import InstantField, MonthField


def _texts(**arguments: Any) -> serializers.ListField:
    return serializers.ListField(child=serializers.CharField(), **arguments)


class _Totals(serializers.Serializer[Any]):
    import_kwh = serializers.FloatField()
    export_kwh = serializers.FloatField()
    shared_kwh = serializers.FloatField(help_text="The operator's own split; part of the import.")


class _Difference(serializers.Serializer[Any]):
    new = serializers.IntegerField()
    identical = serializers.IntegerField()
    changed = serializers.IntegerField()
    unused = serializers.IntegerField(help_text="Estimates that give way to better readings.")
    old_kwh = serializers.FloatField(help_text="Of the changed readings.")
    new_kwh = serializers.FloatField(help_text="Of the changed readings.")
    first_change = InstantField(source="first_change_s")


class PreviewMeterSerializer(_Totals, _Difference):
    code = serializers.CharField()
    is_new = serializers.BooleanField()
    is_plant = serializers.BooleanField()
    start = InstantField(source="start_s")
    end = InstantField(source="end_s")


class PreviewChangeSerializer(_Difference):
    direction = serializers.CharField()


class PreviewConflictSerializer(_Difference):
    code = serializers.CharField()
    earlier_file = serializers.CharField()
    later_file = serializers.CharField()


class PreviewDaySerializer(serializers.Serializer[Any]):
    day = serializers.DateField()
    import_kwh = serializers.FloatField(allow_null=True)
    export_kwh = serializers.FloatField(allow_null=True)


class UnknownMeterSerializer(serializers.Serializer[Any]):
    code = serializers.CharField()
    action = serializers.CharField(allow_null=True)


class PreviewSerializer(_Totals):
    id = serializers.IntegerField()
    obstacles = _texts(help_text="It can be confirmed when this is empty.")
    is_rechecked = serializers.BooleanField(
        help_text="The previous preview was confirmed, but no longer held."
    )
    warnings = _texts()
    meters = PreviewMeterSerializer(many=True)
    unknown_meters = UnknownMeterSerializer(many=True)
    changes = PreviewChangeSerializer(many=True)
    new_months = serializers.ListField(child=MonthField())
    changed_months = serializers.ListField(child=MonthField())
    conflict_count = serializers.IntegerField()
    conflicts = PreviewConflictSerializer(many=True, help_text="The first of them.")
    days = PreviewDaySerializer(many=True)


class FileChoiceSerializer(serializers.Serializer[Any]):
    value = serializers.CharField()
    label = serializers.CharField()  # type: ignore[assignment]


class FileQuestionSerializer(serializers.Serializer[Any]):
    option = serializers.CharField()
    text = serializers.CharField()
    reason = serializers.CharField()
    choices = FileChoiceSerializer(many=True)
    state = serializers.ChoiceField(["open", "assumed", "given", "remembered"], source="status")
    answer = serializers.CharField(allow_null=True, help_text="While open, only a suggestion.")


class PriceSeriesSerializer(serializers.ModelSerializer[PriceSeries]):
    mean_per_kwh = serializers.DecimalField(None, 6)
    lowest_per_kwh = serializers.DecimalField(None, 6)
    highest_per_kwh = serializers.DecimalField(None, 6)

    class Meta:
        model = PriceSeries
        fields = ["currency", "step_s", "mean_per_kwh", "lowest_per_kwh", "highest_per_kwh"]


class UploadedFileSerializer(serializers.ModelSerializer[UploadedFile]):
    start = InstantField(source="start_s")
    end = InstantField(source="end_s")
    warnings = _texts()
    questions = FileQuestionSerializer(many=True)
    prices = PriceSeriesSerializer(allow_null=True)

    class Meta:
        model = UploadedFile
        fields = [
            *("id", "name", "format_id", "format_name", "is_left_out", "is_modelled", "error"),
            *("warnings", "questions", "start", "end", "import_kwh", "export_kwh", "prices"),
        ]


class UploadSerializer(serializers.ModelSerializer[Upload]):
    state = serializers.ChoiceField(Upload.State.values)
    job = JobSerializer(read_only=True, allow_null=True)
    start = InstantField(source="start_s")
    end = InstantField(source="end_s")
    meters_reestimated = serializers.IntegerField(
        read_only=True, help_text="Whose estimates for gaps were redone by its storing or undoing."
    )
    meters_with_reopened_gaps = serializers.IntegerField(
        read_only=True, help_text="Whose estimates were removed by that."
    )

    class Meta:
        model = Upload
        fields = [
            *("id", "name", "state", "size_bytes", "uploaded_at", "is_estimate", "job"),
            *("stored_at", "undone_at", "start", "end"),
            *("meters_reestimated", "meters_with_reopened_gaps"),
        ]


class UploadDetailSerializer(UploadSerializer):
    files = serializers.SerializerMethodField()
    preview = serializers.SerializerMethodField()

    class Meta(UploadSerializer.Meta):
        fields = [*UploadSerializer.Meta.fields, "later_file_wins", "files", "preview"]

    @extend_schema_field(UploadedFileSerializer(many=True))
    def get_files(self, upload: Upload) -> Any:
        return UploadedFileSerializer(upload.files.select_related("prices"), many=True).data

    @extend_schema_field(PreviewSerializer(allow_null=True))
    def get_preview(self, upload: Upload) -> Any:
        is_current = upload.state not in (Upload.State.WORKING, Upload.State.FAILED)
        return PreviewSerializer(upload.preview).data if upload.preview and is_current else None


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
    roles = every_method(MANAGER)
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
        return Response(UploadSerializer(upload).data, 202)


class _OneUpload(CommunityAPIView):
    roles = every_method(MANAGER)

    def upload(self) -> Upload:
        listed = self.access.community.uploads.select_related("job")
        return get_object_or_404(listed, pk=self.kwargs["upload_id"])


class UploadDetail(_OneUpload):
    serializer_class = UploadDetailSerializer

    def get(self, request: Request, **route: Any) -> Response:
        """The files and the preview: what storing would do, or did."""
        return Response(UploadDetailSerializer(self.upload()).data)

    def delete(self, request: Request, **route: Any) -> Response:
        """Forget an upload that was not stored."""
        uploads.discard_upload(community=self.access.community, upload=self.upload())
        return Response(status=204)


class Answers(_OneUpload):
    serializer_class = UploadAnswersSerializer

    @extend_schema(responses={202: UploadSerializer})
    def post(self, request: Request, **route: Any) -> Response:
        """Answer questions, decide unknown meters or leave files out. A new preview follows."""
        upload, given = self.upload(), self.validated(UploadAnswersSerializer)
        answers = [Answer(**answer) for answer in given.pop("answers", ())]
        meters = {}
        for row in given.pop("meters", ()):
            code, kwp = row.pop("code"), row.pop("kwp", None)
            meters[code] = MeterChoice(**row, kwp=None if kwp is None else f"{kwp.normalize():f}")
        upload = uploads.revise_upload(
            **self.acting, upload=upload, answers=answers, meters=meters, **given
        )
        return Response(UploadSerializer(upload).data, 202)


class Confirm(_OneUpload):
    serializer_class = UploadConfirmationSerializer

    @extend_schema(responses={202: UploadSerializer})
    def post(self, request: Request, **route: Any) -> Response:
        """Store what the preview shows. If that no longer holds, the job makes a new preview."""
        upload, given = self.upload(), self.validated(UploadConfirmationSerializer)
        upload = uploads.confirm_upload(**self.acting, upload=upload, **given)
        return Response(UploadSerializer(upload).data, 202)


class Undo(_OneUpload):
    serializer_class = UploadSerializer

    @extend_schema(request=None)
    def post(self, request: Request, **route: Any) -> Response:
        """Take a stored upload back, with the estimates for gaps that were made from it."""
        undone = uploads.undo_upload(**self.acting, upload=self.upload())
        return Response(UploadSerializer(undone).data)
