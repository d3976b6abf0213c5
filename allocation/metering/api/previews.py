"""An upload as the API shows it."""

from typing import Any

from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from allocation.community.api.fields import MonthField
from allocation.community.api.jobs import JobSerializer
from allocation.metering.api.fields import InstantField
from allocation.metering.models import PriceSeries, Upload, UploadedFile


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
