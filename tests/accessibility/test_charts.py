from dataclasses import replace

import pytest

from allocation.toolkit.charts import bar_chart, series_chart

WORDS = {"title": "Costs", "label_heading": "Day", "value_heading": "Cost", "show": str}


def lines(count):
    series = {f"Method {number}": [number] * 40 for number in range(count)}
    return series_chart(**WORDS, labels=list(map(str, range(40))), series=series)


def test_thirty_lines_have_thirty_dashes():
    assert len({trace["line"]["dash"] for trace in lines(30).figure["data"]}) == 30


def test_a_highlighted_and_a_muted_bar_have_outlines_of_their_own():
    chart = bar_chart(**WORDS, labels="abc", values=[1, 2, 3], highlighted=[0], muted=[2])
    assert len(set(chart.figure["data"][0]["marker"]["line"]["width"])) == 3


def test_series_that_differ_in_colour_alone_are_refused():
    chart = lines(2)
    chart.traces[1]["line"]["dash"] = "solid"
    with pytest.raises(ValueError, match="colour alone"):
        assert chart.figure


def test_a_heat_map_without_values_is_refused():
    with pytest.raises(ValueError, match="values in its cells"):
        assert replace(lines(1), traces=[{"type": "heatmap", "z": [[1]]}]).figure
