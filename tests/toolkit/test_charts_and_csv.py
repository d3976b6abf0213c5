from decimal import Decimal

from django.template import Context, Template

from allocation.toolkit import formatting
from allocation.toolkit.charts import bar_chart
from allocation.toolkit.spreadsheets import csv_text


def test_a_name_stays_text_in_a_chart_and_its_table():
    chart = bar_chart(
        title="Costs",
        label_heading="Member",
        value_heading="Cost",
        labels=["<script>"],
        values=[1],
        show=str,
    )
    assert chart.figure["layout"]["yaxis"]["ticktext"] == ["&lt;script&gt;"]
    assert "<script>" not in Template("{% chart it %}").render(Context({"it": chart}))


def test_formulas_are_defused_but_negative_amounts_stay_numbers():
    assert csv_text([["=1+1", " @x", Decimal("-2.50")]]) == "\ufeff'=1+1,' @x,-2.50\r\n"


def test_figures_are_written_for_people():
    assert formatting.money(Decimal("-1234.5"), "EUR") == "-€1,234.50"
    assert formatting.money(Decimal("-0.00"), "EUR") == "€0.00"
    assert formatting.unit_price(Decimal("0.123400"), "EUR") == "€0.1234"
    assert formatting.percent(0.12345, 1) == "12.3%"
    assert formatting.number(None) == "–"
