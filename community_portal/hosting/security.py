"""What is believed of a proxy, what a browser may load, and the plotly.js that it may load."""

import base64
import gzip
import hashlib
import re
from collections.abc import Callable
from functools import cache
from importlib.metadata import version
from importlib.resources import files

from django.conf import settings
from django.http import HttpRequest, HttpResponse
from django.views.decorators.cache import cache_control
from django.views.decorators.http import require_safe
from django.views.decorators.vary import vary_on_headers

Handler = Callable[[HttpRequest], HttpResponse]
PLOTLY_PATH = f"assets/plotly-{version('plotly')}.js"
YEAR_S = 365 * 24 * 3600


def behind_proxy(respond: Handler) -> Handler:
    """Anybody can send forwarded headers, so they count only when proxies are configured."""

    def middleware(request: HttpRequest) -> HttpResponse:
        scheme = "https"
        if settings.PROXY_COUNT:
            # Each proxy appends whom it heard from. Anything further left is the visitor's claim.
            hops = request.headers.get("X-Forwarded-For", "").split(",")
            if len(hops) >= settings.PROXY_COUNT and (visitor := hops[-settings.PROXY_COUNT]):
                request.META["REMOTE_ADDR"] = _without_port(visitor.strip())
            if request.headers.get("X-Forwarded-Proto") == "http":
                scheme = "http"
        # TLS ends at the proxy. Taking its plain connection at face value would redirect for ever.
        if settings.SECURE_SSL_REDIRECT:
            request.META["wsgi.url_scheme"] = scheme
        return respond(request)

    return middleware


def content_security_policy(respond: Handler) -> Handler:
    def middleware(request: HttpRequest) -> HttpResponse:
        response = respond(request)
        if response.get("Content-Type", "").startswith("text/html"):
            response.setdefault("Content-Security-Policy", _policy())
        return response

    return middleware


def _without_port(address: str) -> str:
    match = re.fullmatch(r"\[(.+)\](?::\d+)?|([\d.]+):\d+", address)
    return (match[1] or match[2]) if match else address


@cache
def _policy() -> str:
    return "; ".join(
        [
            "default-src 'none'",
            "script-src 'self'",
            f"style-src 'self' {' '.join(_plotly_style_hashes())}",
            "img-src 'self' data:",
            "connect-src 'self'",
            "form-action 'self'",
            "base-uri 'none'",
            "frame-ancestors 'none'",
        ]
    )


def _plotly_style_hashes() -> list[str]:
    """Plotly adds empty style elements, and one with fixed rules for its maps."""
    for_maps = re.findall(rb"textContent='(\.maplibregl-[^']*)'", plotly_source())
    digests = [hashlib.sha256(rules).digest() for rules in (b"", *for_maps)]
    return [f"'sha256-{base64.b64encode(digest).decode()}'" for digest in digests]


def plotly_source() -> bytes:
    return (files("plotly") / "package_data" / "plotly.min.js").read_bytes()


@cache
def _script(compressed: bool) -> bytes:
    script = plotly_source()
    return gzip.compress(script, compresslevel=6) if compressed else script


@require_safe
@vary_on_headers("Accept-Encoding")
@cache_control(public=True, max_age=YEAR_S, immutable=True)
def plotly_script(request: HttpRequest) -> HttpResponse:
    """Not a static file, because those go uncompressed and this one is megabytes on a phone."""
    compressed = "gzip" in request.headers.get("Accept-Encoding", "")
    return HttpResponse(
        _script(compressed),
        content_type="text/javascript; charset=utf-8",
        headers={"Content-Encoding": "gzip"} if compressed else None,
    )
