"""The what-if that tries every trading environment, on a community's stored readings."""

from collections.abc import Mapping

from django.utils.translation import gettext as _

from allocation.comparison.whatif.calculation import Inputs, Json
from allocation.engine.network.trading.study import TradingStudy


def calculate(inputs: Inputs, figures: Mapping[str, float]) -> tuple[Json, dict[str, Json]]:
    study = TradingStudy()
    months = inputs.study_months(
        _("Trading in %(month)s."), lambda window, _report: study.add(window)
    )
    result = {"environments": study.environments(), "left_out": study.left_out, **months}
    return result, study.by_member()
