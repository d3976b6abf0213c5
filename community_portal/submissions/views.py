from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_safe

from allocation.community.web.views import own_address


@require_safe
def already_sent(request: HttpRequest) -> HttpResponse:
    return render(request, "already_sent.html", {"next_url": own_address(request.GET.get("next"))})
