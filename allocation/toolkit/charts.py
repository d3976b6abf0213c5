"""Plotly charts, each with the table that says the same. Show one with `{% chart it %}`.

Figures are plain dictionaries: Plotly's own classes take longer to build than the rest of a page.
Colours are named by design token (`var(--series-1)`); static/charts.js resolves them per theme.
"""

import html
import textwrap
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from allocation.toolkit.formatting import ABSENT, Number, locale
from allocation.toolkit.spreadsheets import csv_data_url

Values = Sequence[Number | None]
Formatter = Callable[[Any], str]

_LABEL_WIDTH_CHARS = 19
# Series differ in shape as well as colour: for colour-blind readers, and on paper.
_DASHES = ("solid", "8px,4px", "2px,3px", "16px,4px", "4px,8px")
_SYMBOLS = ("circle", "square", "diamond", "triangle-up", "x", "triangle-down", "star")
_REFERENCE_LINE = {"color": "var(--text)", "dash": "solid", "width": 1}
_PATTERNS = ("", "/", ".", "x", "\\", "-", "+")


class _BarLook(NamedTuple):
    fill: str
    text: str
    outline_px: int


_PLAIN_BAR = _BarLook("var(--series-1)", "var(--on-accent)", 0)
_HIGHLIGHTED_BAR = _BarLook("var(--series-2)", "var(--on-series-2)", 3)
_MUTED_BAR = _BarLook("var(--line)", "var(--text)", 1)


@dataclass(frozen=True)
class Chart:
    title: str
    traces: list[dict[str, Any]]
    layout: dict[str, Any]
    # The table: a label, then values, in each row.
    columns: Sequence[str]
    rows: Sequence[Sequence[Any]]
    show: Formatter

    @property
    def figure(self) -> dict[str, object]:
        _refuse_colour_alone(self.traces)
        symbols = locale().number_symbols["latn"]
        separators = symbols["decimal"] + symbols["group"]
        return {"data": self.traces, "layout": {"separators": separators, **self.layout}}

    @property
    def shown_rows(self) -> list[list[str]]:
        return [[row[0], *map(self._shown, row[1:])] for row in self.rows]

    @property
    def csv_url(self) -> str:
        return csv_data_url([self.columns, *self.rows])

    def _shown(self, cell: Any) -> str:
        return ABSENT if cell is None else cell if isinstance(cell, str) else self.show(cell)


def _refuse_colour_alone(traces: Sequence[Mapping[str, Any]]) -> None:
    shapes = [_shape(trace) for trace in traces if "name" in trace]
    if len(set(shapes)) < len(shapes):
        raise ValueError("Two series differ in colour alone: vary dash, symbol or pattern.")
    if any(trace["type"] == "heatmap" and not trace.get("texttemplate") for trace in traces):
        raise ValueError("A heat map needs its values in its cells.")


def _shape(trace: Mapping[str, Any]) -> tuple[Any, ...]:
    """What is left of a series in black and white."""
    line, marker, mode = trace.get("line", {}), trace.get("marker", {}), trace.get("mode", "")
    return (
        trace["type"],
        "lines" in mode and (line.get("dash", "solid"), line.get("width", 2)),
        "markers" in mode and marker.get("symbol", "circle"),
        marker.get("pattern", {}).get("shape", ""),
    )


def _dash(index: int) -> str:
    """After the plain dashes come a dash with one dot, with two dots, and so on."""
    if index < len(_DASHES):
        return _DASHES[index]
    return "9px,3px" + ",2px,3px" * (index - len(_DASHES) + 1)


def label(text: str, *, wrap: bool = False) -> str:
    """Plotly reads tags in its labels; this keeps text as text."""
    lines = textwrap.wrap(str(text), _LABEL_WIDTH_CHARS) if wrap else [" ".join(str(text).split())]
    return "<br>".join(html.escape(line, quote=False) for line in lines)


def floats(values: Values) -> list[float | None]:
    return [None if value is None else float(value) for value in values]


def row_axis(labels: Sequence[str]) -> dict[str, object]:
    """A vertical axis with one row per label, top down. Rows go by number, as labels may repeat."""
    return {
        "tickvals": list(range(len(labels))),
        "ticktext": [label(text, wrap=True) for text in labels],
        "range": [len(labels) - 0.5, -0.5],
        "showgrid": False,
        "zeroline": False,
    }


def rows_height_px(row_count: int) -> int:
    return 70 + 36 * row_count


def bar_chart(
    *,
    title: str,
    label_heading: str,
    value_heading: str,
    labels: Sequence[str],
    values: Values,
    show: Formatter,
    highlighted: Collection[int] = (),
    muted: Collection[int] = (),
) -> Chart:
    """Horizontal bars, which keep long names readable on a phone. Rows are picked by position."""
    rows = range(len(labels))
    looks = [
        _MUTED_BAR if row in muted else _HIGHLIGHTED_BAR if row in highlighted else _PLAIN_BAR
        for row in rows
    ]
    trace = {
        "type": "bar",
        "orientation": "h",
        "y": list(rows),
        "x": floats(values),
        "text": [label(show(value)) for value in values],
        # Left to itself, Plotly drops the figure of a bar without length.
        "textposition": ["auto" if value else "outside" for value in values],
        "textangle": 0,
        "insidetextfont": {"color": [look.text for look in looks]},
        "constraintext": "none",
        "cliponaxis": False,
        "hoverinfo": "skip",
        "marker": {
            "color": [look.fill for look in looks],
            "line": {"color": "var(--text)", "width": [look.outline_px for look in looks]},
        },
    }
    layout = {
        "height": rows_height_px(len(labels)),
        "xaxis": {"title": {"text": label(value_heading)}},
        "yaxis": row_axis(labels),
    }
    table = list(zip(labels, values, strict=True))
    return Chart(title, [trace], layout, [label_heading, value_heading], table, show)


def series_chart(
    *,
    title: str,
    label_heading: str,
    value_heading: str,
    labels: Sequence[str],
    series: Mapping[str, Values],
    show: Formatter,
    style: str = "lines",
    reference: str | None = None,
) -> Chart:
    """A few series over time, as `lines` or `columns`.

    The series named by `reference` is a yardstick, and drawn as a thin plain line.
    """
    traces = []
    for index, (name, values) in enumerate(series.items()):
        colour = f"var(--series-{index % 7 + 1})"
        trace: dict[str, object] = {
            "name": label(name),
            "x": [label(text) for text in labels],
            "y": floats(values),
            "hovertext": [label(f"{name}: {show(value)}") for value in values],
            "hoverinfo": "x+text",
        }
        if name == reference:
            trace |= {"type": "scatter", "mode": "lines", "line": dict(_REFERENCE_LINE)}
        elif style == "lines":
            trace |= {
                "type": "scatter",
                "mode": "lines+markers" if len(labels) <= 31 else "lines",
                "line": {"color": colour, "dash": _dash(index), "width": 2.5},
                "marker": {"symbol": _SYMBOLS[index % len(_SYMBOLS)], "size": 8},
            }
        else:
            pattern = {"shape": _PATTERNS[index % len(_PATTERNS)], "fillmode": "overlay"}
            trace |= {"type": "bar", "marker": {"color": colour, "pattern": pattern}}
        traces.append(trace)
    layout = {
        "height": 320 + 20 * len(series),
        "showlegend": len(series) > 1,
        "hovermode": "x unified",
        "xaxis": {"type": "category", "showgrid": False, "nticks": 7},
        "yaxis": {"title": {"text": label(value_heading)}, "rangemode": "tozero"},
    }
    table = list(zip(labels, *series.values(), strict=True))
    return Chart(title, traces, layout, [label_heading, *series], table, show)
