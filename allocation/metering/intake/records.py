"""What an upload and its files keep as JSON. The keys are stored, and must stay."""

from typing import Literal, NotRequired, TypedDict


class EnergyTotals(TypedDict):
    import_kwh: float
    export_kwh: float
    shared_kwh: float


class ChangeCounts(TypedDict):
    """A `merging.Difference`, in kWh."""

    new: int
    identical: int
    changed: int
    unused: int
    old_kwh: float
    new_kwh: float
    first_change_s: int | None


class MeterRow(EnergyTotals, ChangeCounts):
    code: str
    is_new: bool
    is_plant: bool
    start_s: int
    end_s: int


class DirectionRow(ChangeCounts):
    direction: str


class Conflict(ChangeCounts):
    code: str
    earlier_file: str
    later_file: str


class UnknownMeter(TypedDict):
    code: str
    action: str | None


class DayRow(TypedDict):
    day: str
    import_kwh: float | None
    export_kwh: float | None


class Preview(EnergyTotals):
    """What storing an upload would do, or did. `id` is that of the job which worked it out."""

    id: int | None
    obstacles: list[str]
    warnings: list[str]
    start_s: int | None
    end_s: int | None
    meters: list[MeterRow]
    unknown_meters: list[UnknownMeter]
    changes: list[DirectionRow]
    new_months: list[str]
    changed_months: list[str]
    conflict_count: int
    conflicts: list[Conflict]
    days: list[DayRow]
    is_rechecked: bool


class OfferedAnswer(TypedDict):
    value: str | int
    label: str


class FileQuestion(TypedDict):
    """A reader's `Clarification` and its answer, which is only a suggestion while it is open."""

    option: str
    text: str
    choices: list[OfferedAnswer]
    reason: str
    layout_key: str
    status: Literal["open", "assumed", "given", "remembered"]
    answer: str | int | None


class ReadInputs(TypedDict):
    """All that reading a file rests on besides its bytes. It is read again when this changes."""

    timezone: str
    answers: dict[str, str | int | None]
    plants: list[str]
    skipped: NotRequired[list[str]]
    # For simulated output.
    span: NotRequired[str]
    targets: NotRequired[str]
