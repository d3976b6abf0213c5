from allocation.metering.models.batteries import Battery
from allocation.metering.models.feeder import Feeder, FeederBranch, Placement
from allocation.metering.models.meters import (
    LONGEST_CODE,
    AcceptedEnergy,
    Meter,
    MeterAlias,
    MeterAssignment,
)
from allocation.metering.models.readings import Contribution, ReadingBlock
from allocation.metering.models.uploads import (
    Original,
    PriceSeries,
    RememberedAnswer,
    StagedMonth,
    Upload,
    UploadChunk,
    UploadedFile,
)

__all__ = [
    "LONGEST_CODE",
    "AcceptedEnergy",
    "Battery",
    "Contribution",
    "Feeder",
    "FeederBranch",
    "Meter",
    "MeterAlias",
    "MeterAssignment",
    "Original",
    "Placement",
    "PriceSeries",
    "ReadingBlock",
    "RememberedAnswer",
    "StagedMonth",
    "Upload",
    "UploadChunk",
    "UploadedFile",
]
