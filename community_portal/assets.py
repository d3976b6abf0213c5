"""plotly.js, from the installed Python package."""

import gzip
from functools import cache
from importlib.metadata import version
from importlib.resources import files

from django.http import HttpRequest, HttpResponse
from django.views.decorators.cache import cache_control
from django.views.decorators.http import require_safe
from django.views.decorators.vary import vary_on_headers

PLOTLY_PATH = f"assets/plotly-{version('plotly')}.js"
_YEAR_S = 365 * 24 * 3600


def plotly_source() -> bytes:
    return (files("plotly") / "package_data" / "plotly.min.js").read_bytes()


@cache
def _script(compressed: bool) -> bytes:
    script = plotly_source()
    return gzip.compress(script, compresslevel=6) if compressed else script


@require_safe
@vary_on_headers("Accept-Encoding")
@cache_control(public=True, max_age=_YEAR_S, immutable=True)
def plotly_script(request: HttpRequest) -> HttpResponse:
    """Not a static file, because those go uncompressed and this one is megabytes on a phone."""
    compressed = "gzip" in request.headers.get("Accept-Encoding", "")
    return HttpResponse(
        _script(compressed),
        content_type="text/javascript; charset=utf-8",
        headers={"Content-Encoding": "gzip"} if compressed else None,
    )
