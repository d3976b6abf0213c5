from django.contrib.auth.decorators import login_required
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from allocation.community.access import ANYONE_INSIDE, Access
from allocation.community.web.views import community_view


@login_required
def site_home(request: HttpRequest) -> HttpResponse:
    return render(request, "base.html")


@community_view(*ANYONE_INSIDE)
def community_home(request: HttpRequest, access: Access) -> HttpResponse:
    return render(request, "base.html")
