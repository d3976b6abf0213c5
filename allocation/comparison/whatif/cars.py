"""The what-if of electric cars, on a community's stored readings."""

from collections.abc import Mapping

from django.utils.translation import gettext as _

from allocation.community.formatting import month_name
from allocation.comparison.methods import offers, own_names
from allocation.comparison.whatif.side_by_side import Inputs, Json
from allocation.engine.gaps import estimated_window
from allocation.engine.network.response.study import CarStudy
from allocation.engine.reasons import NotComputableError
from allocation.engine.scenarios.catalogue import DRAW, Figure
from allocation.engine.scenarios.changes import Case
from allocation.engine.slots import month_within
from allocation.errors import InputError
from allocation.metering import store
from allocation.periods import months_touching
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
    months = list(months_touching(*span_s, setup.zone))
    coverage, left_out = {}, {}
    for index, month in enumerate(months):
        step = _("Charging the cars in %(month)s.") % {"month": month_name(month)}

        def report(done: float, index: int = index, step: str = step) -> None:
            inputs.report((index + done) / len(months), step)

        series = store.load_month(inputs.community, month).series
        try:
            window = estimated_window(setup, series, month_within(month, span_s, setup.zone))
            study.add(window, report)
            coverage[str(month)] = window.coverage
        except NotComputableError as error:
            left_out[str(month)] = str(error)
    if not coverage:
        raise InputError(" ".join([_("No month can be worked out."), *left_out.values()][:2]))
    return {
        **study.result(),
        "months": list(coverage),
        "months_left_out": list(left_out),
        "coverage": sum(coverage.values()) / len(coverage),
        "own_names": own_names(offers(inputs.community, inputs.question.id)),
    }, {}
