from django.http import Http404, HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import render
from django.views.decorators.http import require_safe

from community_portal.api_docs.reference import openapi_schema, operations
from community_portal.api_docs.schema import TOPICS


@require_safe
def schema_file(request: HttpRequest) -> HttpResponse:
    return JsonResponse(openapi_schema())


@require_safe
def docs_page(request: HttpRequest) -> HttpResponse:
    topic = request.GET.get("topic", next(iter(TOPICS)))
    if topic not in TOPICS:
        raise Http404
    context = {
        "title": "API reference",
        "topics": TOPICS,
        "topic": topic,
        "operations": [operation for operation in operations() if operation.topic == topic],
        "communities_url": request.build_absolute_uri("/api/v1/communities/"),
    }
    return render(request, "api_docs/reference.html", context)
