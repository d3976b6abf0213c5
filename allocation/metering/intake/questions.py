"""What a file leaves open, and the manager's answers."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from allocation.community.models import Community
from allocation.engine.core.series import Direction
from allocation.errors import InputError
from allocation.metering.intake.records import FileQuestion
from allocation.metering.meters import check_details, tidy_code
from allocation.metering.models import Meter, Upload, UploadedFile
from allocation.readers import Choice, Clarification, MeterFile
from allocation.text import gettext as _

# Answers by layout key and option.
RememberedAnswers = Mapping[tuple[str, str], str]


@dataclass(frozen=True)
class Answer:
    file: int
    option: str
    value: str
    # Also for the upload's other files of this layout that have the same answer so far, or none.
    for_similar: bool = False


@dataclass
class QuestionGroup:
    """A question as it stands for `count` files, the first of which is `file`."""

    file: UploadedFile
    question: FileQuestion
    count: int = 0


def remembered_answers(community: Community) -> RememberedAnswers:
    rows = community.remembered_answers.values_list("layout_key", "option", "answer")
    return {(layout_key, option): answer for layout_key, option, answer in rows}


def ask(
    question: Clarification, reason: str, layout_key: str, memory: RememberedAnswers
) -> FileQuestion:
    asked = FileQuestion(
        option=question.option,
        text=question.text,
        choices=[{"value": one.value, "label": one.label} for one in question.choices],
        reason=reason,
        layout_key=layout_key,
        status="open",
        answer=None,
    )
    asked["answer"] = _as_offered(asked, memory.get((layout_key, question.option)))
    # Files of one layout come from many meters.
    if asked["answer"] is not None and question.option != "meter":
        asked["status"] = "remembered"
    return asked


def left_open(meter_file: MeterFile, memory: RememberedAnswers) -> list[FileQuestion]:
    """What a file that could be read does not say."""
    asked, key = [], meter_file.layout_key
    if any(series.meter is None for series in meter_file.series):
        text, reason = _("Which meter are these readings from?"), _("The file names no meter.")
        if meter_file.is_modelled:
            text, reason = _("Which plant is this for?"), _("The file holds simulated output.")
        asked.append(ask(Clarification("meter", text), reason, key, memory))
    if meter_file.direction_is_assumed and meter_file.series:
        choices = [
            Choice(Direction.IMPORT.value, _("Taken from the grid (import)")),
            Choice(Direction.EXPORT.value, _("Fed into the grid or generated (export)")),
        ]
        question = Clarification("direction", _("Which way did this energy flow?"), choices)
        asked.append(ask(question, _("The file does not say."), key, {}))
        asked[-1].update({"status": "assumed", "answer": meter_file.series[0].direction.value})
    return asked


def record_answer(upload: Upload, answer: Answer) -> None:
    """Answer a file's question, and remember the answer for its layout."""
    files = list(upload.files.only("upload", "questions", "is_left_out"))
    pairs = [(f, q) for f in files for q in f.questions if q["option"] == answer.option]
    asked = next((question for file, question in pairs if file.pk == answer.file), None)
    if asked is None:
        message = _("This file has no such question. Look at the preview again.")
        raise InputError(message, code="no_such_question", field="answers")
    value = _as_offered(asked, tidy_code(answer.value))
    if value is None:
        raise InputError(
            _("Give an answer first: %(question)s") % {"question": asked["text"]},
            code="answer_needed",
            field="answers",
        )
    if answer.option == "meter":
        check_details(Meter(code=str(value)))
    key, changed = _group_key(asked), []
    for file, question in pairs:
        is_similar = not file.is_left_out and _group_key(question) == key
        if file.pk == answer.file or (answer.for_similar and is_similar):
            question["answer"], question["status"] = value, "given"
            changed.append(file)
    UploadedFile.objects.bulk_update(changed, ["questions"], 200)
    upload.community.remembered_answers.update_or_create(
        layout_key=asked["layout_key"], option=answer.option, defaults={"answer": str(value)}
    )


def grouped(files: Iterable[UploadedFile]) -> list[QuestionGroup]:
    """The open ones first."""
    groups: dict[tuple[object, ...], QuestionGroup] = {}
    for file in files:
        for question in file.questions:
            groups.setdefault(_group_key(question), QuestionGroup(file, question)).count += 1
    return sorted(groups.values(), key=lambda group: group.question["status"] != "open")


def _group_key(asked: FileQuestion) -> tuple[object, ...]:
    answer = None if asked["status"] == "open" else asked["answer"]
    return asked["layout_key"], asked["option"], asked["status"], answer


def _as_offered(asked: FileQuestion, text: str | None) -> str | int | None:
    if not asked["choices"]:
        return text or None
    return next((one["value"] for one in asked["choices"] if str(one["value"]) == text), None)
