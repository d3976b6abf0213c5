"""The what-if that tries every trading environment, on a community's stored readings."""

from collections.abc import Mapping

from django.utils.translation import gettext as _

from allocation.comparison.whatif.side_by_side import Inputs, Json
from allocation.engine.gaps import estimated_window
from allocation.engine.network.trading.study import TradingStudy
from allocation.engine.reasons import NotComputableError
from allocation.engine.slots import month_within
from allocation.errors import InputError


def calculate(inputs: Inputs, figures: Mapping[str, float]) -> tuple[Json, dict[str, Json]]:
    setup, span_s, study = inputs.base.setup, inputs.base.span_s, TradingStudy()
    coverage, left_out = {}, {}
    for month, series in inputs.each_month(_("Trading in %(month)s."), 0, 1):
        try:
            window = estimated_window(setup, series, month_within(month, span_s, setup.zone))
            study.add(window)
            coverage[str(month)] = window.coverage
        except NotComputableError as error:
            left_out[str(month)] = str(error)
    if not coverage:
        raise InputError(" ".join([_("No month can be worked out."), *left_out.values()][:2]))
    by_member = study.by_member()
    return {
        "environments": study.environments(),
        "left_out": study.left_out,
        "member_count": len(by_member),
        "months": list(coverage),
        "months_left_out": list(left_out),
        "coverage": sum(coverage.values()) / len(coverage),
    }, by_member
