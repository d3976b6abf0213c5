"""The what-if of electric cars, on a community's stored readings."""

from collections.abc import Mapping

from django.utils.translation import gettext as _

from allocation.comparison.whatif.calculation import Inputs, Json
from allocation.engine.network.response.study import CarStudy
from allocation.engine.scenarios.catalogue import DRAW, Figure
from allocation.engine.scenarios.changes import Case
from allocation.text import gettext_noop

FIGURES = (
    Figure("count", gettext_noop("How many members get a car"), None, 1, 1000, is_whole=True),
    DRAW,
)


def check(base: Case, *, count: int, draw: int) -> None:
    CarStudy(base.setup, base.span_s, (), count=count, draw=draw)


def calculate(inputs: Inputs, figures: Mapping[str, float]) -> tuple[Json, dict[str, Json]]:
    setup, span_s = inputs.base.setup, inputs.base.span_s
    count, draw = int(figures["count"]), int(figures["draw"])
    study = CarStudy(setup, span_s, inputs.choices, count=count, draw=draw)
    months = inputs.study_months(_("Charging the cars in %(month)s."), study.add)
    return {**study.result(), **months, "own_names": inputs.own_names()}, {}
