"""The part of an invoice that explains: the member's energy, their saving and the methods."""

from collections.abc import Mapping
from decimal import Decimal

from django.utils.translation import gettext as _

from allocation.billing.bills import Bill, DailyUse
from allocation.billing.wording import (
    battery_in_words,
    decision_in_words,
    location_in_words,
    name_among,
)
from allocation.toolkit import pdf
from allocation.toolkit.formatting import money, month_name, number, percent, plain_number
from allocation.toolkit.pdf import LEFT, WIDTH, Colour, Document, Style

_SUN, _GRID, _USED = (227, 165, 27), (180, 189, 185), (59, 111, 182)
_TEXT_WIDTH = 78.0
_CHART_X, _CHART_WIDTH, _PLOT_HEIGHT = LEFT + 92, WIDTH - 92, 19.0
_BLOCK_HEIGHT = 38.0
_EXPLANATION = Style(8)


def draw_energy(document: Document, bill: Bill) -> None:
    document.heading(_("Your energy"), followed_by=_BLOCK_HEIGHT)
    top, energy = document.y, bill.energy
    _figure(document, _("You used"), energy.import_kwh, pdf.STRONG)
    if energy.import_kwh > 0:
        share = min(max(float(energy.from_community_kwh / energy.import_kwh), 0), 1)
        document.box(_GRID, x=LEFT, y=document.y + 1, width=_TEXT_WIDTH, height=3)
        document.box(pdf.ACCENT, x=LEFT, y=document.y + 1, width=_TEXT_WIDTH * share, height=3)
        document.y += 5
        label = _("From the community (%(share)s)") % {"share": percent(share)}
        _figure(document, label, energy.from_community_kwh, key=pdf.ACCENT)
        _figure(document, _("From the grid"), energy.from_grid_kwh, key=_GRID)
    if energy.export_kwh:
        _figure(document, _("You fed in"), energy.export_kwh, pdf.STRONG)
    if energy.estimated_kwh:
        _figure(document, _("Estimated, of all this"), energy.estimated_kwh)
    if note := battery_in_words(bill):
        document.write(note, pdf.SMALL, width=_TEXT_WIDTH)
    document.y += 2
    _saving(document, bill)
    if any(day.used_kwh or day.fed_in_kwh for day in bill.daily_use):
        document.y = max(document.y, _daily_chart(document, bill.daily_use, top))


def draw_methods(document: Document, bill: Bill, vote_urls: Mapping[int | None, str]) -> None:
    for position, method in enumerate(bill.methods):
        sentences = [
            *(
                _("%(label)s: %(value)s") % {"label": label, "value": value} + "."
                for label, value in method.settings
            ),
            decision_in_words(method),
            _("It applies from %(month)s.") % {"month": month_name(method.from_month)},
            location_in_words(method, bill),
        ]
        notes, url = " ".join(filter(None, sentences)), vote_urls.get(method.vote_id, "")
        name = name_among(method, bill.methods)
        text = f"{name}\n{method.explanation}\n{notes}\n{url}".strip()
        height = document.height(text, _EXPLANATION)
        if position == 0:
            document.heading(_("How the costs are shared"), followed_by=height)
        document.keep_together(height)
        document.write(name, pdf.STRONG)
        document.write(method.explanation, _EXPLANATION)
        document.write(notes, pdf.SMALL)
        if url:
            top = document.y
            document.write(_("See the decision: %(url)s") % {"url": url}, pdf.SMALL)
            document.canvas.link(LEFT, top, WIDTH, document.y - top, url)
        document.y += 1.5


def _figure(
    document: Document, label: str, kwh: Decimal, style: Style = pdf.BODY, key: Colour | None = None
) -> None:
    indent = 4 if key else 0
    if key:
        document.box(key, x=LEFT, y=document.y + 1.1, width=2.4, height=2.4)
    value = f"{number(kwh, 3)} kWh"
    document.label(value, style, x=LEFT, y=document.y, width=_TEXT_WIDTH, align="R")
    document.write(label, style, x=LEFT + indent, width=_TEXT_WIDTH - 26 - indent)


def _saving(document: Document, bill: Bill) -> None:
    facts = {
        "difference": money(abs(bill.saved), bill.currency),
        "cost": money(bill.energy_cost, bill.currency),
        "grid_only": money(bill.grid_only, bill.currency),
    }
    if bill.saved > 0:
        headline = _("You saved %(difference)s on energy.")
    elif bill.saved < 0:
        headline = _("Your energy cost %(difference)s more than from the grid alone.")
    else:
        headline = _("Your energy cost the same as from the grid alone.")
    document.write(headline % facts, Style(bold=True, colour=pdf.ACCENT), width=_TEXT_WIDTH)
    detail = (
        _(
            "With your own supplier's part it came to %(cost)s, "
            "against %(grid_only)s from the grid alone."
        )
        if bill.with_supplier
        else _("It came to %(cost)s, against %(grid_only)s from the grid alone.")
    )
    caveat = _("Both are before tax. The first includes your part of the shared costs.")
    if bill.other_costs:
        caveat = " ".join([caveat, _("The network's cost is in neither.")])
    document.write(f"{detail % facts} {caveat}", pdf.SMALL, width=_TEXT_WIDTH)


def _daily_chart(document: Document, days: tuple[DailyUse, ...], top: float) -> float:
    """Bars for each day. Returns where the chart ends."""
    series = [(_("Used"), _USED, [day.used_kwh for day in days])]
    if any(day.fed_in_kwh for day in days):
        series.append((_("Fed in"), _SUN, [day.fed_in_kwh for day in days]))
    document.label(_("kWh each day"), pdf.SMALL, x=_CHART_X, y=top, width=36)
    for position, (name, colour, _values) in enumerate(reversed(series), 1):
        x = _CHART_X + _CHART_WIDTH - 21 * position
        document.box(colour, x=x, y=top + 0.7, width=2.4, height=2.4)
        document.label(name, pdf.SMALL, x=x + 3.4, y=top, width=17.6)

    ceiling = _round_up(max(max(values) for *_rest, values in series))
    left, width, base = _CHART_X + 9, _CHART_WIDTH - 9, top + 7 + _PLOT_HEIGHT
    for half in range(3):
        y = base - _PLOT_HEIGHT * half / 2
        document.box(pdf.LINE, x=left, y=y, width=width, height=0.15)
        tick = plain_number(ceiling * half / 2)
        document.label(tick, pdf.SMALL, x=left - 17, y=y - 1.9, width=16, align="R")
    slot = width / len(days)
    bar = 0.76 * slot / len(series)
    for index, day in enumerate(days):
        x = left + slot * index
        for position, (_name, colour, values) in enumerate(series):
            if (height := _PLOT_HEIGHT * float(values[index] / ceiling)) > 0:
                bar_x = x + 0.12 * slot + bar * position
                document.box(colour, x=bar_x, y=base - height, width=bar, height=height)
        if index % 5 == 0:
            centre = x + slot / 2
            document.label(
                str(day.day.day), pdf.SMALL, x=centre - 4, y=base + 0.5, width=8, align="C"
            )
    return base + 4


def _round_up(kwh: Decimal) -> Decimal:
    """To a figure whose half is round too."""
    steps = (Decimal(step).scaleb(kwh.adjusted() - 1) for step in (10, 16, 20, 30, 40, 60, 80, 100))
    return next(step for step in steps if step >= kwh)
