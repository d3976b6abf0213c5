import re
from typing import Any

from django import forms
from django.conf import settings
from django.utils.translation import gettext_lazy as _

from allocation.community.models import Community, User
from allocation.errors import InputError
from allocation.metering.intake.meter_choices import Action, MeterChoice
from allocation.metering.intake.questions import Answer
from allocation.metering.meters import tidy_code
from allocation.metering.models import Upload
from allocation.metering.uploads import revise_upload
from allocation.toolkit.validation import one_line


class _FilesInput(forms.FileInput):
    allow_multiple_selected = True


class _FilesField(forms.FileField):
    widget = _FilesInput

    def clean(self, data: Any, initial: Any = None) -> list[Any]:
        clean_one = super().clean
        return [clean_one(file, initial) for file in data or [None]]


class UploadForm(forms.Form):
    # An empty file is named in the preview, like any other that cannot be read.
    file = _FilesField(label=_("Files of readings"), allow_empty_file=True)

    def __init__(self, **arguments: Any) -> None:
        super().__init__(**arguments)
        self.fields["file"].help_text = _(
            "CSV, Excel, XML or ZIP. Choose up to %(count)s files at once, or pack more into a ZIP."
        ) % {"count": settings.DATA_UPLOAD_MAX_NUMBER_FILES}


class _ListField(forms.TypedMultipleChoiceField):
    def valid_value(self, value: str) -> bool:
        return True


class RevisionForm(forms.Form):
    """Every small form of the preview. A row of unknown meters has one value in each list."""

    file = forms.IntegerField(required=False)
    option = forms.CharField(required=False)
    value = forms.CharField(required=False)
    for_similar = forms.BooleanField(required=False)
    remaining_meters = forms.CharField(required=False, empty_value=None)
    leave_out = _ListField(required=False, coerce=int)
    take_in = _ListField(required=False, coerce=int)
    later_file_wins = forms.NullBooleanField(required=False)
    code = _ListField(required=False)
    action = _ListField(required=False)
    target = _ListField(required=False)

    def sent_rows(self) -> list[tuple[str, str, str]]:
        """Each unknown meter's code, action and target."""
        codes, actions, targets = (self[name].data for name in ("code", "action", "target"))
        return list(zip(codes, actions, targets, strict=False))

    def save(self, upload: Upload, actor: User) -> None:
        """Raises InputError, with a line for each row that names nothing that exists."""
        meters, slips = {}, []
        for code, action, target in self.sent_rows():
            try:
                meters[code] = _choice(upload.community, code, action, target)
            except InputError as error:
                slips.append(str(error))
        if slips:
            raise InputError("\n".join(slips), code="bad_meter_choices", field="target")
        given = self.cleaned_data
        answer = Answer(given["file"], given["option"], given["value"], given["for_similar"])
        revise_upload(
            community=upload.community,
            actor=actor,
            upload=upload,
            answers=[answer] if answer.option else [],
            meters=meters,
            remaining_meters=given["remaining_meters"],
            leave_out=given["leave_out"],
            take_in=given["take_in"],
            later_file_wins=given["later_file_wins"],
        )


def _choice(community: Community, code: str, action: str, target: str) -> MeterChoice | None:
    target = one_line(target)
    names = {"code": code, "target": target}
    if action == Action.MEMBER and not target:
        raise InputError(
            _("%(code)s: enter the name of the member whose meter it is.") % names,
            code="member_needed",
        )
    if action == Action.METER:
        if meter := community.meters.filter(code=tidy_code(target)).first():
            return MeterChoice(action, meter=meter.pk)
        message = _("%(code)s: there is no meter “%(target)s”. Enter the code of one you have.")
        raise InputError(message % names, code="unknown_meter")
    if action == Action.MEMBER:
        if member := community.members.filter(name__iexact=target).first():
            return MeterChoice(action, member=member.pk)
        message = _("%(code)s: there is no member “%(target)s”. Enter the name of a member.")
        raise InputError(message % names, code="unknown_member")
    if action == Action.PLANT and target:
        # Three decimals could as well be thousands.
        if not re.fullmatch(r"[0-9]{1,7}([.,][0-9]{1,2})?", target):
            message = _("%(code)s: enter the plant's size in kWp as a number such as 12.5.")
            raise InputError(message % names, code="bad_plant_size")
        return MeterChoice(action, kwp=target.replace(",", "."))
    return MeterChoice(action) if action else None
