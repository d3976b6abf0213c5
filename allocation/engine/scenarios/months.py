"""One month of a what-if beside the same month of the base case."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from allocation.engine.drivers import Drivers
from allocation.engine.gaps import estimated_window
from allocation.engine.reasons import NotComputableError
from allocation.engine.scenarios.changes import Case
from allocation.engine.series import Series
from allocation.engine.setup import Setup, SupplierInvoice
from allocation.engine.slots import month_within
from allocation.periods import Month


def month_of(case: Case, series: Sequence[Series], month: Month) -> Sequence[Series]:
    return case.readings(series, month_within(month, case.span_s, case.setup.zone))


def with_invoice_moved(
    base: Case, case: Case, series: Sequence[Series], changed: Sequence[Series], month: Month
) -> Setup:
    """The case's setup, with the month's supplier invoice moved as far as the computed grid cost.

    Left as it is, the real invoice would cancel whatever the what-if saves or adds.
    """
    invoice = next((one for one in base.setup.supplier_invoices if one.month == month), None)
    if invoice:
        with suppress(NotComputableError):  # such a month is left out
            move = _grid_cost(case, changed, month) - _grid_cost(base, series, month)
            moved = SupplierInvoice(month, float(invoice.amount) + move)
            return replace(case.setup, supplier_invoices=(moved,))
    return case.setup


def _grid_cost(case: Case, series: Sequence[Series], month: Month) -> float:
    window = estimated_window(case.setup, series, month_within(month, case.span_s, case.setup.zone))
    return float(Drivers(window).computed_grid_cost.sum())
