from django import template
from django.utils.translation import gettext

from allocation.comparison.plugin import Context
from allocation.comparison.questions import PLUGINS
from allocation.comparison.runs import Marks, marks_of
from allocation.comparison.whatif.later_starts import stored_year_warning
from allocation.engine.core.question import Question
from allocation.toolkit.charts import Chart
from allocation.toolkit.spreadsheets import csv_data_url

register = template.Library()
register.filter("marks", marks_of)
register.filter(stored_year_warning)


@register.filter
def scope(question: Question) -> str:
    return gettext(PLUGINS[question.id].scope)


@register.inclusion_tag("parts/chart.html")
def marked_chart(chart: Chart, marks: Marks) -> Context:
    """`{% chart %}` for compared figures: its caption and its CSV carry their marks."""
    csv_url = csv_data_url(marks.on_rows([chart.columns, *chart.rows]))
    return {"chart": chart, "labels": marks.labels, "csv_url": csv_url}
