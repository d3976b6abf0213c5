"""Tags and filters that every template has without loading them."""

from django import template
from django.urls import reverse

from allocation.community.models import Job
from allocation.community.models.communities import offered_languages
from allocation.toolkit import formatting
from allocation.toolkit.charts import Chart

register = template.Library()
register.filter("money", formatting.money)
register.filter("unit_price", formatting.unit_price)
register.filter("number", formatting.number)
register.filter("counted", lambda count: formatting.Count(count))
register.filter("plain_number", formatting.plain_number)
register.filter("percent", formatting.percent)
register.filter("month_name", formatting.month_name)
register.filter("day_and_month", formatting.day_and_month, expects_localtime=True)
register.filter("weekday_names", formatting.weekday_names)
register.filter("season_name", formatting.season_name)
register.simple_tag(offered_languages)


@register.simple_tag(takes_context=True)
def community_url(context: template.Context, route: str, *arguments: object) -> str:
    """`{% url %}` for a route inside the current community."""
    return reverse(route, args=[context["community"].slug, *arguments])


@register.inclusion_tag("parts/chart.html")
def chart(chart: Chart) -> dict[str, Chart]:
    return {"chart": chart}


@register.inclusion_tag("parts/job_progress.html")
def job_progress(job: Job) -> dict[str, Job]:
    """A progress bar that reloads the page when the job ends, or the reason why it failed."""
    return {"job": job}
